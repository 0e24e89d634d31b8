# Status: solved
domain x in [0, 1]
field u
let g = exp(x)*cos(5*x)
u'''' + sin(u) = g'''' + sin(g)
u = g on x = 0
u' = g' on x = 0
u'' = g'' on x = 1
u''' = g''' on x = 1
exact u = g
expect max_error(u) < 1e-11
