# Status: approximate
# Such soft springs barely hold the body in place.
use solids
domain x in [0, 1], y in [0, 1]
field u: vector
let g = [sin(x + 2*y), exp(x*y)]
elasticity(u, 1, 1, -div(elastic_stress(g, 1, 1)))
traction(u, 1, 1) + 1e-7*u = traction(g, 1, 1) + 1e-7*g on boundary
exact u = g
expect max_error(u) < 2e-8
