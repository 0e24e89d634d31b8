# Taylor-Green vortices decay at the rate 2 nu.
use fluids
domain x in [0, 1], y in [0, 1]
time t in [0, 0.2]
field u: vector, p
tolerance 1e-7
let g = [sin(x)*cos(y), -cos(x)*sin(y)]*exp(-t)
unsteady_navier_stokes(u, p, 0.5, 0)
u = g  on boundary, t = 0
mean(p) = 0
exact u = g
expect max_error(u) < 1e-6
expect p(0, 0, 0.2) - p(1, 0, 0.2) = (1 - cos(2))/4*exp(-0.4) within 1e-5
expect material_derivative([1, 2], x*y*t)(1, 1, 0.2) = 1.6 within 1e-13
