# Status: solved
domain x in [0, 1], y in [0, 1]
field u: vector
let g = [x*y, x^2]
let s(v) = div(v)*identity + 2*sym(grad(v))
let w = exp(-((y - 0.4)/0.03)^2)
div(s(u)) = div(s(g))
u = g on boundary except x = 1
dot(s(u), normal) + integral(w*u, y) = dot(s(g), normal) + [0.4, 1]*0.03*sqrt(pi) on x = 1
exact u = g
expect max_error(u) < 1e-11
