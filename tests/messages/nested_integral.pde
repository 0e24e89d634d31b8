domain x in [0, 1], y in [0, 1]
field u
integral(integral(u, x)^2*u, y) = 1
integral(exp(integral(u*u, x) + u), x, y) = 1
