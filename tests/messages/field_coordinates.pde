domain x in [0, 1], y in [0, 1]
field u
field q(y, x), r(z)
