# Status: solved
# It falls to 1e-13 and comes back.
time t in [0, 2*pi]
field u
u' = -15*sin(t)*u
u(0) = 1
exact u = exp(15*(cos(t) - 1))
expect u(2*pi) = 1 within 1e-9
expect max_error(u) < 1e-11
