# Levy's solution for a plate with two supported and two free edges. Under the load sin(x), the deflection is
# (1 + A cosh(y) + B y sinh(y)) sin(x), with A and B from the moment and the shear force at y = 1.
use solids
domain x in [0, pi], y in [-1, 1]
field w
param nu = 0.3
degree 20
let B = nu*sinh(1)/((3 + nu)*sinh(1)*cosh(1) - (1 - nu))
let A = B*((1 + nu)/(1 - nu) - 1/tanh(1))
plate(w, 1, nu, sin(x))
simply_supported(w)  on x = 0, x = pi
free_edge(w, 1, nu)  on y = -1, y = 1
exact w = (1 + A*cosh(y) + B*y*sinh(y))*sin(x)
expect max_error(w) < 1e-8
