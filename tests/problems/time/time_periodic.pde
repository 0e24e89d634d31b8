# Status: solved
time t in [0, 2*pi]
field y
y' + y = cos(t)
y(0) = y(2*pi)
exact y = (cos(t) + sin(t))/2
expect max_error(y) < 1e-13
