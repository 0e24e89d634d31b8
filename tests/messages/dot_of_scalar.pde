domain x in [0, 1], y in [0, 1]
field u
dot(u, grad(u)) = 0
