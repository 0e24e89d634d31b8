# Status: solved
time t in [0, 1000]
field y
y' = -y - y^2
y(0) = 1
exact y = exp(-t)/(2 - exp(-t))
expect max_error(y) < 1e-12
