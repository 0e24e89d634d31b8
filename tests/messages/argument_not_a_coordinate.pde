use coordinates
domain x in [1, 2]
field u
radial_laplace(u, 2*x, 3) = 0
