# Status: solved
domain x in [0, 1], y in [0, 1]
field u
laplace(u) + 2000*u = 2000
u = 1 on boundary
exact u = 1
expect max_error(u) < 1e-11
