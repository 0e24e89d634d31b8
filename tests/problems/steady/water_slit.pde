# Status: solved
# Estimate: u < 1e-11, because the rounding of so large a pressure could drive that much flow.
domain x in [0, 1e-3], y in [0, 1e-5]
field u: vector, p
let g = [y*(1e-5 - y)*5e6, 0]
-1e-3*laplace(u) + grad(p) = 0
div(u) = 0
u = g on boundary
p(0, 0) = 1e5
exact u = g
exact p = 1e5 - 1e4*x
expect max_error(u) < 1e-14
expect max_error(p) < 1e-7
