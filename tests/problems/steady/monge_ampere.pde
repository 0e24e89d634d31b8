# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = exp((x^2 + y^2)/2)
guess u = 1 + x^2 + y^2
det(hessian(u)) = (1 + x^2 + y^2)*g^2
u = g on boundary
exact u = g
expect max_error(u) < 2e-10
