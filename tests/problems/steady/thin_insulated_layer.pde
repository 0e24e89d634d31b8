# Status: solved
# A layer as thin, with no large flux through it, keeps every digit.
domain x in [0, 1e-4], y in [0, 1]
field u
let g = (2 + x^2)*sin(3*y)
div((1 + y)*grad(u)) = div((1 + y)*grad(g))
dn(u) = dn(g) on x = 0, x = 1e-4
u = g on y = 0, y = 1
exact u = g
expect max_error(u) < 1e-12
