# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = exp(-100*x) + exp(-100*(1 - y))
-1e-4*laplace(u) + u = 0
u = g on boundary
exact u = g
expect max_error(u) < 1e-12
