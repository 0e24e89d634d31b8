# Status: solved
domain x in [0, 1]
field u
degree 2
u'' = 2
u = x^2 on boundary
exact u = x^2
expect max_error(u) < 1e-12
