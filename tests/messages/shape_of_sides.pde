domain x in [0, 1], y in [0, 1]
field u
grad(u) = 1
