# A Beltrami flow, which solves the steady Navier-Stokes equations in three dimensions
use fluids
domain x in [0, 1], y in [0, 1], z in [0, 1]
field u: vector, p
degree 24
let g = [sin(2*z) + cos(2*y), sin(2*x) + cos(2*z), sin(2*y) + cos(2*x)]
navier_stokes(u, p, 0.05, 0.2*g)
u = g on boundary
mean(p) = 0
exact u = g
expect max_error(u) < 1e-12
