# Status: solved
# Estimate: u < 1e-14, because a field that vanishes is measured against its guess
# Estimate: v < 1e-14, because it vanishes too.
domain x in [0, 1], y in [0, 1]
field u, v
laplace(u) + 5*sin(u) + v^2 = 0
laplace(v) = u*v
u = 0 on boundary
v = 0 on boundary
guess u = sin(pi*x)*y
guess v = 1
exact u = 0
exact v = 0
expect max_error(u) < 1e-14
expect max_error(v) < 1e-14
