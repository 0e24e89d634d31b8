# Status: approximate
use fluids
domain x in [0, 1], y in [0, 1]
field u: vector, p
degree 28
navier_stokes(u, p, 1/100, 0)
u = [1, 0]  on y = 1
u = 0       on boundary except y = 1
expect minimum(u.x(0.5, y)) = -0.2140424 within 3e-4
