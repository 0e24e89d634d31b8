# Status: solved
domain x in [0, pi]
time t in [0, 6]
field u
u_t = u_xx + sin(x)*exp(-30*(t - 4)^2)
u = 0 on boundary
u = 0 on t = 0
exact u = sin(x)*exp(4 - t + 1/120)*sqrt(pi/30)*(1 + erf(sqrt(30)*(t - 4 - 1/60)))/2
expect max_error(u) < 1e-11
