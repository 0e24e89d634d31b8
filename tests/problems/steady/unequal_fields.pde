# Status: solved
domain x in [0, 1], y in [0, 1]
field u, v
let g = sin(3*x)*exp(y)
let h = 1e-9*cos(x*y)
laplace(u) + 1e9*v = laplace(g) + 1e9*h
1e5*laplace(v) - 1e-4*u*u = 1e5*laplace(h) - 1e-4*g*g
u = g on boundary
v = h on boundary
exact u = g
exact v = h
expect max_error(u) < 1e-11
expect max_error(v) < 1e-21
