# A confined layer sinks under its own weight by f L^2/(2 M), with the constrained modulus M = 1.2 E at nu = 1/4.
use solids
domain x in [0, 3]
field u: vector
degree 6
let lambda = lame_lambda(10, 0.25)
let mu = shear_modulus(10, 0.25)
elasticity(u, lambda, mu, [-2])
u = 0                        on x = 0
traction(u, lambda, mu) = 0  on x = 3
expect u.x(3) = -0.75 within 1e-11
