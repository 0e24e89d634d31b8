# Status: solved
domain x in [0, pi]
time t in [0, 10]
field u
tolerance 1e-4
u_t = u_xx + 4*u
u = 0                      on boundary
u = sin(2*x) + 1e-8*sin(x) on t = 0
exact u = sin(2*x) + 1e-8*exp(3*t)*sin(x)
expect max_error(u) < 1
