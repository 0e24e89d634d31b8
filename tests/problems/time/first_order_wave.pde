# Status: solved
domain x in [0, 1]
time t in [0, 1]
field u, v
let g = sin(pi*x)*cos(pi*t)
u_t = v
v_t = u_xx
u = 0 on boundary
u = g on t = 0
v = 0 on t = 0
exact u = g
expect max_error(u) < 1e-12
