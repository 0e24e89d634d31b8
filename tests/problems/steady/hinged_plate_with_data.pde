# Status: solved
domain x in [-1, 1], y in [-1, 1]
field u
let g = cos(4*x*y + y)
exact u = g
laplace(laplace(u)) = laplace(laplace(g))
u = g on boundary
laplace(u) = laplace(g) on boundary
expect max_error(u) < 1e-12
