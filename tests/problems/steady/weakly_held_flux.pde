# Status: solved
# The truncation of the flux moves the whole level, which the change between two levels misses by chance.
domain x in [0, 0.3]
field u
tolerance 1e-7
let g = exp((0.02*x/0.3 + 0.89)/3) + 0.5/(1 + 4*(x/0.3 - 0.117)^2)
let op(w) = -div(exp(10*x)*grad(w)) + sinh(w)
op(u) = op(g)
dn(u) + 2*u = dn(g) + 2*g on x = 0
dn(u) = dn(g) on x = 0.3
exact u = g
expect max_error(u) < 1e-8
