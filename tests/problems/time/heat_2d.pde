# Status: solved
domain x in [0, 1], y in [0, 1]
time t in [0, 0.2]
field u
let g = exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y) + exp(-13*pi^2*t)*sin(2*pi*x)*sin(3*pi*y)
u_t = laplace(u)
u = 0 on boundary
u = g on t = 0
exact u = g
expect max_error(u) < 1e-11
