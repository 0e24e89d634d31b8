# Status: solved
time t in [0, 5]
field y
y' + y = if(t > 1.3 and t < 1.31, 100, 0)
y(0) = 0
exact y = if(t > 1.3, 100*(1 - exp(-(min(t, 1.31) - 1.3)))*exp(-max(t - 1.31, 0)), 0)
expect max_error(y) < 1e-12
