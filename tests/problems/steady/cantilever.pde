# Status: solved
# Rough where the clamped face meets the free ones. Timoshenko's beam sinks by q L^4/(8 E I) + q L^2/(2 k G A).
use solids
domain x in [0, 1], y in [0, 0.05]
field u: vector
param E = 2e11, nu = 0.3, weight = 7.7e4
tolerance 1e-3
let lambda = plane_stress_lambda(E, nu)
let mu = shear_modulus(E, nu)
elasticity(u, lambda, mu, [0, -weight])
u = 0 on x = 0
traction(u, lambda, mu) = 0 on boundary except x = 0
expect -u.y(1, 0.025)/(1.5*weight/(E*0.05^2) + 0.6*weight/mu) = 1 within 2e-3
