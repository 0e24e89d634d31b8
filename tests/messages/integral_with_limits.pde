domain x in [0, 1]
field u
integral(u, x, 0, 1) = 0
