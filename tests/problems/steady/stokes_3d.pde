# Status: solved
domain x in [0, 1], y in [0, 1], z in [0, 1]
field u: vector, p
let g = [sin(y + z), cos(x - z), exp(x*y/2)]
let q = cos(pi*x)*y
-laplace(u) + grad(p) = -laplace(g) + grad(q)
div(u) = 0
u = g on boundary
mean(p) = 0
exact u = g
exact p = q
expect max_error(u) < 1e-12
expect max_error(p) < 1e-10
