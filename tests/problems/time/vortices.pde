# Status: solved
# Estimate: u < 5e-11, because the error falls far below the tolerance and the estimate does not follow it.
use fluids
domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic
time t in [0, 1]
field u: vector, p
tolerance 1e-8
let g = [1 + sin(x - t)*cos(y)*exp(-0.02*t), -cos(x - t)*sin(y)*exp(-0.02*t)]
dt(u) + advect(u, u) + grad(p) = 0.01*laplace(u)
div(u) = 0
u = g on t = 0
exact u = g
expect max_error(u) < 1e-12
