# Status: approximate
# So weak a loss of heat barely holds the level.
domain x in [0, 1], y in [0, 1]
field u
let g = cos(pi*x)*cos(pi*y)*exp(x)
let op(v) = div((1 + x*y)*grad(v))
op(u) = op(g)
dn(u) + 1e-7*u = dn(g) + 1e-7*g on boundary
exact u = g
expect max_error(u) < 5e-9
