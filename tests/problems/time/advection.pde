# Status: solved
domain x in [0, 1]
time t in [0, 3]
field u
let g = sin(8*(x - t))
u_t + u_x = 0
u = g on x = 0, t = 0
exact u = g
expect max_error(u) < 1e-11
