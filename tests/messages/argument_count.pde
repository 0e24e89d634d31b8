domain x in [0, 1], y in [0, 1]
field u
laplace(u, x) = atan2(x) + max(u)
