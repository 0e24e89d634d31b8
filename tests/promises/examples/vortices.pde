# Unsteady Navier-Stokes flow: decaying vortices, whose pressure needs no initial value
use fluids

domain x in [0, 2*pi], y in [0, pi]
time t in [0, 3]
field u: vector, p
param nu = 0.1
tolerance 1e-6

let g = [sin(x)*cos(y), -cos(x)*sin(y)]*exp(-2*nu*t)

dt(u) + advect(u, u) + grad(p) = nu*laplace(u)
div(u) = 0
u = g  on boundary, t = 0
mean(p) = 0

exact u = g
expect max_error(u) < 1e-5
