# Status: solved
# The direct inverse, with fluxes along an axis that conducts far better than the other.
domain x in [0, 1], y in [0, 1]
field u
let g = exp(x)*sin(3*y)
1e4*u_xx + u_yy = (1e4 - 9)*g
dn(u) = dn(g) on x = 0, x = 1
u = g on y = 0, y = 1
exact u = g
expect max_error(u) < 1e-10
