# Steady flow in a square, driven by its lid
use fluids

domain x in [0, 1], y in [0, 1]
field u: vector, p
param nu = 0.0025
tolerance 1e-4

-nu*laplace(u) + advect(u, u) + grad(p) = 0
div(u) = 0
u = [16*x^2*(1 - x)^2, 0]  on y = 1
u = 0                      on boundary except y = 1
mean(p) = 0

report energy = integral(dot(u, u))/2
report backflow = minimum(u.x(0.5, y))
