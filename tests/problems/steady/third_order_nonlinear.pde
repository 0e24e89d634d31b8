# Status: solved
# Estimate: u < 1e-9, because the error falls far below the tolerance and the estimate does not follow it.
domain x in [0, 2]
field u
let g = exp(x)*cos(5*x)
u''' + u*u'' = g''' + g*g''
u = g on x = 0
u' = g' on boundary
guess u = g + 0.1*x
exact u = g
expect max_error(u) < 1e-11
