# Status: solved
domain x in [0, 1]
time t in [0, 1]
field u
unknown k = 2
u_t = k*u_xx
u = 0 on boundary
u = sin(pi*x) on t = 0
u(0.5, 1) = exp(-0.1*pi^2)
expect k = 0.1 within 1e-11
