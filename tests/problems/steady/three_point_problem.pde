# Status: solved
domain x in [0, 1]
field u
let g = 1/(1 + 50*(x - 0.4)^2)
u''' = g'''
u = g on boundary
u(0.4) = 1
exact u = g
expect max_error(u) < 1e-10
