# Status: solved
domain x in [0, 2*pi] periodic
time t in [0, 1]
field u
tolerance 1e-7
u_t + u_x/20 = 0
u = exp(cos(20*x)) on t = 0
exact u = exp(cos(20*x - t))
expect max_error(u) < 1e-8
