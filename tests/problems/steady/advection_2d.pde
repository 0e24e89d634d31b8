# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = exp(100*(x - 1))*cos(y) + sin(x + 2*y)
let op(v) = -0.01*laplace(v) + diff(v, x) + 0.3*x*diff(v, y)
op(u) = op(g)
u = g on boundary
exact u = g
expect max_error(u) < 1e-12
