# Status: solved
use fluids
domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic
time t in [0, 2]
field u: vector, p
let g = [sin(x)*cos(y), -cos(x)*sin(y)]*exp(-0.2*t)
dt(u) + advect(u, u) + grad(p) = 0.1*laplace(u)
div(u) = 0
mean(p) = 0
u = g on t = 0
exact u = g
exact p = (cos(2*x) + cos(2*y))*exp(-0.4*t)/4
expect max_error(p) < 1e-11
expect max_error(u) < 1e-12
