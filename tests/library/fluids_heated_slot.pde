# Between a cold and a hot vertical wall the fluid rises along the hot one, with a cubic profile.
use fluids
domain x in [-1, 1], y in [0, 1]
field u: vector, p, T
degree 8
boussinesq(u, p, T, 0.5, 2, [0, 3])
u = [0, x - x^3]  on boundary
T = x             on boundary
mean(p) = 0
exact p = 0
expect max_error(p) < 1e-8
expect u(0.5, 0.5) = [0, 0.375] within 1e-9
