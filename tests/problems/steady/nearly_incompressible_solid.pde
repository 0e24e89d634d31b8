# Status: solved
# Rounding in the pressure moves every displacement that keeps the volume.
use solids
domain x in [0, 1], y in [0, 1]
field u: vector
let g = [sin(x)*cos(y), -cos(x)*sin(y)] + [x^2, exp(y)]/1e7
elasticity(u, 1e7, 1, -div(elastic_stress(g, 1e7, 1)))
u = g on boundary
exact u = g
expect max_error(u) < 8e-11
