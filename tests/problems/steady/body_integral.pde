# Status: solved
domain x in [0, 1], y in [0, 1]
field u: vector
let g = [x*y, x^2]
let s(v) = div(v)*identity + 2*sym(grad(v))
let w = exp(-((y - 0.4)/0.03)^2)
div(s(u)) - integral(w*u) = div(s(g)) - [0.2, 1/3]*0.03*sqrt(pi)
u = g on boundary except x = 1
dot(s(u), normal) = dot(s(g), normal) on x = 1
exact u = g
expect max_error(u) < 1e-12
