# Status: solved
domain x in [0, 1], y in [0, 1]
field a
let g = exp(x + y/2)
let known = 1 + x*y^2
div(a*grad(g)) = div(known*grad(g))
a = known on x = 0, y = 0
exact a = known
expect max_error(a) < 1e-12
