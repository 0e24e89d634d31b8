# Status: solved
domain x in [0, 1]
time t in [0, 1]
field u, w
u_t = w
w = u_xx
u = 0                  on boundary
u = sin(pi*x)          on t = 0
u_t = -pi^2*sin(pi*x)  on t = 0
exact u = exp(-pi^2*t)*sin(pi*x)
expect max_error(u) < 1e-11
