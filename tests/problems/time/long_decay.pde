# Status: solved
domain x in [0, 1]
time t in [0, 100]
field u
u_t = u_xx
u = sin(pi*x) + sin(4*pi*x) on t = 0
u = 0 on boundary
exact u = sin(pi*x)*exp(-pi^2*t) + sin(4*pi*x)*exp(-16*pi^2*t)
expect u(0.5, 1) = exp(-pi^2) within 1e-13
expect max_error(u) < 1e-10
