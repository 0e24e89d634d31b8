# Status: solved
use fluids
domain x in [0, 4], y in [0, 1]
field u: vector, p
navier_stokes(u, p, 0.01, 0)
u = [4*y*(1 - y), 0] on x = 0
u = 0 on y = 0, y = 1
0.01*dn(u) - p*normal = 0 on x = 4
exact u = [4*y*(1 - y), 0]
exact p = 0.08*(4 - x)
expect max_error(u) < 1e-11
expect max_error(p) < 1e-11
