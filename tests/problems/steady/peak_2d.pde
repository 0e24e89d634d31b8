# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = exp(-2000*((x - 0.3)^2 + (y - 0.62)^2))
laplace(u) = laplace(g)
u = g on boundary
exact u = g
expect max_error(u) < 1e-12
