domain x in [0, 2]
field u
let g = exp(x)*cos(5*x)
u''' + u*u'' = g''' + g*g''
u = g on x = 0
u' = g' on boundary
guess u = g + 0.1*x
exact u = g
