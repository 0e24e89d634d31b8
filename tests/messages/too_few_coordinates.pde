domain x in [0, 1], y in [0, 1]
field u
u(0) = 0
