# Status: solved
domain x in [-1, 1], y in [-1, 1]
field u
let g = sin(24*x + 32*y)
laplace(u) + 1600*(1 + 0.1*x*y)*u = 160*x*y*g
u = g on boundary
exact u = g
expect max_error(u) < 1e-10
