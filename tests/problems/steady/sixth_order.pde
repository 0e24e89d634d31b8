# Status: solved
domain x in [0, 1]
field u
let g = (1 - x)*exp(x)
diff(u, x, 6) - u = -6*exp(x)
u = g on boundary
u'' = diff(g, x, 2) on boundary
u'''' = diff(g, x, 4) on boundary
exact u = g
expect max_error(u) < 1e-12
