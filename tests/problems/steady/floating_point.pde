# Status: solved
domain x in [0, 1], y in [-1, 1]
field u
let g = 5 + sin(2*x + y)
laplace(u) = laplace(g)
dn(u) = dn(g) on boundary
u(0.3, 0.4) = 5 + sin(1)
exact u = g
expect max_error(u) < 1e-12
