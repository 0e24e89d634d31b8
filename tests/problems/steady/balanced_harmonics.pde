# Status: solved
# The source has the harmonics of the reaction, which the grid aliases and the solution lacks.
domain x in [0, 4], y in [0, 4]
field u
tolerance 1e-3
let g = sin(3.3*x + 0.66*y + 4.92) + cos(-1.27*x + 1.42*y + 0.12)/2
-laplace(u) + atan(u) = -laplace(g) + atan(g)
u = g on boundary
exact u = g
expect max_error(u) < 2e-5
