# The potential between two spheres falls as 1/r.
use coordinates
domain r in [1, 2]
field u
degree 24
radial_laplace(u, r, 3) = 0
u(1) = 2
u(2) = 1
exact u = 2/r
expect max_error(u) < 1e-10
