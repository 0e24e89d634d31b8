# Status: approximate
domain x in [0, 1], y in [0, 1]
field u
let g = (x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))
laplace(u) = 0
u = g on boundary
exact u = g
expect max_error(u) < 2e-4
