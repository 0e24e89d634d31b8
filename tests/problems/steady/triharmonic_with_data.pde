# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = sin(2*x + 1)*exp(y*x)
laplace(laplace(laplace(u))) = laplace(laplace(laplace(g)))
u = g on boundary
dn(u) = dn(g) on boundary
laplace(u) = laplace(g) on boundary
exact u = g
expect max_error(u) < 1e-12
