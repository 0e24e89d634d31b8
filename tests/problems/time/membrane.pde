# Status: solved
domain x in [0, 1], y in [0, 1]
time t in [0, 2]
field u
let g = sin(pi*x)*sin(2*pi*y)*cos(sqrt(5)*pi*t)
u_tt = laplace(u)
u = 0 on boundary
u = g on t = 0
u_t = 0 on t = 0
exact u = g
expect max_error(u) < 1e-11
