# Status: approximate
# The rounding of the fluxes is no reason for shorter slabs.
domain x in [0, 1e-4], y in [0, 1]
time t in [0, 1]
field u
let g = (2 + 1e4*x)*sin(3*y)*cos(t)
dt(u) - laplace(u) = dt(g) - laplace(g)
dn(u) = dn(g) on x = 0, x = 1e-4
u = g on y = 0, y = 1
u = g on t = 0
exact u = g
expect max_error(u) < 1e-8
