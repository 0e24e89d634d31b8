# Status: solved
time t in [0, 20*pi]
field x, y
x'' = -x/(x^2 + y^2)^1.5
y'' = -y/(x^2 + y^2)^1.5
x(0) = 1
y(0) = 0
x'(0) = 0
y'(0) = 1
exact x = cos(t)
exact y = sin(t)
expect max_error(x) < 1e-11
expect max_error(y) < 1e-11
