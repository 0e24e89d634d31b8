# Status: solved
domain x in [0, 12]
field y
y' = y
y(0) = 1
exact y = exp(x)
expect max_error(y) < 1e-5
