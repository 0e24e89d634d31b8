# Status: solved
domain x in [0, 2], y in [0, 1]
field w
let g = sin(pi*x/2)*sin(pi*y)
biharmonic(w) = (1.25*pi^2)^2*g
w = 0 on boundary
laplace(w) = 0 on boundary
exact w = g
expect max_error(w) < 1e-12
