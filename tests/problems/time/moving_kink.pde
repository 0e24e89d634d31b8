# Status: approximate
# The integrand has a kink that moves with the solution.
domain x in [0, 1]
time t in [0, 1]
field u, m(t)
u_t = u_xx
u = x - 0.3 on boundary
u = x - 0.3 on t = 0
m_t = integral(abs(u))
m = 0 on t = 0
exact m = 0.29*t
expect max_error(m) < 1e-3
