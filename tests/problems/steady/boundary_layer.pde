# Status: solved
domain x in [0, 1]
field u
-1e-4*u'' + u' = 0
u(0) = 0
u(1) = 1
exact u = exp((x - 1)/1e-4)
expect max_error(u) < 1e-12
