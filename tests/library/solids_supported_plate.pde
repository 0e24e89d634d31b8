# Navier's solution for a simply supported plate under a sinusoidal load.
use solids
domain x in [0, 1], y in [0, 1]
field w
degree 20
let D = flexural_rigidity(91, 0.3, 0.6)
plate(w, D, 0.3, sin(pi*x)*sin(pi*y))
simply_supported(w)  on boundary
expect w(0.5, 0.5) = 1/(4*pi^4*1.8) within 1e-11
expect bending_moments(w, D, 0.3).x.x(0.5, 0.5) = 1.3/(4*pi^2) within 1e-9
