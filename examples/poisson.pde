# Poisson's equation on a rectangle: the place to start
# Solve and draw it with: psmc run poisson.pde --plot

# The box, and the unknown functions on it.
domain x in [0, 2], y in [0, 1]
field u

# A constant that `--set k=3` can replace, and a named expression.
param k = 2
let source = sin(k*pi*x/2)*sin(pi*y)

# The equation inside, then a condition on each face. `dn` is the outward derivative.
-laplace(u) = source
u = 0                               on boundary except y = 1
dn(u) + u = sin(pi*x/2)             on y = 1

# What to print, and a check for `psmc test`.
report centre = u(1, 0.5)
report peak = maximum(u)
expect u_y(1, 1) + u(1, 1) = 1 within 1e-9
