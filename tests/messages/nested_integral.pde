domain x in [0, 1], y in [0, 1]
field u
integral(integral(u, x)*u, y) = 1
