# Status: solved
time t in [0, 100]
field y
y' = exp(-((t - 37)/0.05)^2)
y(0) = 1
exact y = 1 + 0.025*sqrt(pi)*(1 + erf((t - 37)/0.05))
expect max_error(y) < 1e-11
