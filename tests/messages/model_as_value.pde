use heat
domain x in [0, 1]
field u
insulated(u) = 0
