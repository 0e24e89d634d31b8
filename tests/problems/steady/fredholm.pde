# Status: solved
domain x in [0, 1]
field u
u = exp(x) - x*(exp(1) - 1)/2 + x*integral(u)/2
exact u = exp(x)
expect max_error(u) < 1e-12
