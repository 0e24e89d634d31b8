# Status: approximate
# No degree draws the source, but it delivers heat at the rate 1.
domain x in [0, 1]
time t in [0, 0.1]
field u
degree 32
u_t = u_xx + exp(-((x - 0.3 - t)/1e-6)^2)/(1e-6*sqrt(pi))
dn(u) = 0 on boundary
u = 0 on t = 0
expect integral(u(x, 0.1)) = 0.1 within 1e-6
