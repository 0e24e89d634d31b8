# Status: approximate
# Rounding starts the constant mode, which the true solution lacks.
domain x in [0, 1]
time t in [0, 30]
field u
u_t = u_xx + u
dn(u) = 0     on boundary
u = cos(pi*x) on t = 0
exact u = cos(pi*x)*exp((1 - pi^2)*t)
expect max_error(u) < 5e-3
