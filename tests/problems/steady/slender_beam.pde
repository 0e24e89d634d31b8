# Status: solved
# Rough in a thin layer at the clamp. In plane strain, a beam of unit weight sinks by 3 (1 - nu^2) L^4/(2 E h^2).
use solids
domain x in [0, 1], y in [0, 0.01]
field u: vector
param nu = 0.45
tolerance 1e-3
let lambda = nu/((1 + nu)*(1 - 2*nu))
let mu = shear_modulus(1, nu)
elasticity(u, lambda, mu, [0, -1])
u = 0 on x = 0
traction(u, lambda, mu) = 0 on boundary except x = 0
expect -u.y(1, 0.005)/(1.5*(1 - nu^2)/0.01^2) = 1 within 3e-3
