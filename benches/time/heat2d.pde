# Two modes of the heat equation on a square
domain x in [0, 1], y in [0, 1]
time t in [0, 0.1]
field u
tolerance 1e-8

let g = exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y) + exp(-13*pi^2*t)*sin(2*pi*x)*sin(3*pi*y)
u_t = laplace(u)
u = g  on t = 0
u = 0  on boundary

exact u = g
expect max_error(u) < 1e-8
