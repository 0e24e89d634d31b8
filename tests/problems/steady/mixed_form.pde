# Status: solved
domain x in [0, 1], y in [0, 2]
field q: vector, u
let g = exp(x)*sin(2*y)
q + grad(u) = 0
div(q) = 3*g
u = g on boundary
exact u = g
expect max_error(u) < 1e-12
