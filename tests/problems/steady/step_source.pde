# Status: approximate
domain x in [-1, 1]
field u
u'' = sign(x - 0.2)
u = (x - 0.2)*abs(x - 0.2)/2 on boundary
exact u = (x - 0.2)*abs(x - 0.2)/2
expect max_error(u) < 1e-6
