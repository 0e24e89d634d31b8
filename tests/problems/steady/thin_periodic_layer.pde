# Status: solved
# The direct inverse, with a large source whose mean across a short period is small.
domain x in [0, 0.01] periodic, y in [0, 1]
field u
let g = (2 + sin(200*pi*x))*sin(3*y)
laplace(u) = laplace(g)
u = g on y = 0, y = 1
exact u = g
expect max_error(u) < 1e-10
