domain x in [0, 1], y in [0, 1]
field u
dn(u) = 0
