# Status: approximate
domain x in [0, 1]
field u
u'' = 0.75/sqrt(x)
u(0) = 0
u(1) = 1
exact u = x^1.5
expect max_error(u) < 5e-9
