# Steady Navier-Stokes flow with a known solution, solved from rest
use fluids

domain x in [-1, 1], y in [-1, 1]
field u: vector, p
param nu = 0.05
degree 30

# The velocity g and the pressure x*exp(pi*y) solve the equations with this force.
let g = [-sin(pi*x)*cos(pi*y), cos(pi*x)*sin(pi*y)]
let f = 2*nu*pi^2*g + pi*cos(pi*x)*cos(pi*y)*[-g.x, g.y] +
        pi*sin(pi*x)*sin(pi*y)*[g.y, -g.x] + exp(pi*y)*[1, pi*x]

-nu*laplace(u) + advect(u, u) + grad(p) = f
div(u) = 0
u = g  on boundary
mean(p) = 0

exact u = g
exact p = x*exp(pi*y)
expect max_error(u) < 1e-12
expect max_error(p) < 1e-10
