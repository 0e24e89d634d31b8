# Status: approximate
# Across a thin layer the fluxes nearly cancel, and their rounding drives the mean.
domain x in [0, 1e-4], y in [0, 1]
field u
let g = (2 + 1e4*x)*sin(3*y)
div((1 + y)*grad(u)) = div((1 + y)*grad(g))
dn(u) = dn(g) on x = 0, x = 1e-4
u = g on y = 0, y = 1
exact u = g
expect max_error(u) < 2e-8
