# Status: solved
time t in [0, 1e6]
field y
y' = -1e3*(y - cos(1e-5*t)) - 1e-5*sin(1e-5*t)
y(0) = 2
exact y = cos(1e-5*t) + exp(-1e3*t)
expect max_error(y) < 1e-12
