# Status: solved
domain x in [0, 1]
field u
u'' = 0
u'(0) = 1
integral(u/(x + 0.001)) = 0
exact u = x + 0.001 - 1/log(1001)
expect max_error(u) < 1e-12
