# Status: solved
# Estimate: u < 3e-11, because the roundings of all slabs are added up, though they mostly cancel.
domain x in [0, pi]
time t in [0, 20]
field u
u_t = u_xx + (t - 9)*u
u = 0      on boundary
u = sin(x) on t = 0
exact u = exp(t^2/2 - 10*t)*sin(x)
expect u(pi/2, 20) = 1 within 1e-9
expect max_error(u) < 1e-12
