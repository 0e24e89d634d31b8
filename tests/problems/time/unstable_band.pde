# Status: solved
domain x in [0, 2*pi] periodic
time t in [0, 1]
field u
tolerance 1e-4
u_t = -0.08*u_xx - 0.00005*u_xxxx
u = sin(x) + 1e-7*sin(28*x) on t = 0
exact u = exp(0.07995*t)*sin(x) + 1e-7*exp((0.08*28^2 - 0.00005*28^4)*t)*sin(28*x)
expect max_error(u) < 700
