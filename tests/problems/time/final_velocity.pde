# Status: solved
time t in [0, 40]
field y
y'' + y = 0
y(40) = sin(40)
y'(40) = cos(40)
exact y = sin(t)
expect max_error(y) < 1e-11
