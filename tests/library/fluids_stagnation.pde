# Flow towards a stagnation point, whose pressure is Bernoulli's.
use fluids
domain x in [0, 1], y in [0, 1]
field u: vector, p
degree 8
navier_stokes(u, p, 0.1, 0)
u = [x, -y]  on boundary
p(0, 0) = 0
exact p = -(x^2 + y^2)/2
expect max_error(p) < 1e-9
expect advect(u, x*y^2)(1, 0.5) = -0.25 within 1e-9
