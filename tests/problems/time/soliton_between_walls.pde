# Status: solved
domain x in [-3, 3]
time t in [0, 1]
field u
let g = 0.5/cosh((x - t)/2)^2
u_t + 6*u*u_x + u_xxx = 0
u = g on boundary
u_x = dx(g) on x = 3
u = g on t = 0
exact u = g
expect max_error(u) < 1e-12
