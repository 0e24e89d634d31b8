# Steady incompressible Navier-Stokes flow, from rest. The published error in u is 2.35e-9.
use fluids

domain x in [-1, 1], y in [-1, 1]
field u: vector, p
param nu = 0.05
degree 30

let g = [-sin(pi*x)*cos(pi*y), cos(pi*x)*sin(pi*y)]
let f = 2*nu*pi^2*g + pi*cos(pi*x)*cos(pi*y)*[-g.x, g.y] +
        pi*sin(pi*x)*sin(pi*y)*[g.y, -g.x] + exp(pi*y)*[1, pi*x]

-nu*laplace(u) + advect(u, u) + grad(p) = f
div(u) = 0
u = g  on boundary
mean(p) = 0

exact u = g
exact p = x*exp(pi*y)
expect mean_error(u) < 3.28e-10
expect max_error(u) < 2.35e-9
