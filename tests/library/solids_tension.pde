# A sheet in uniform tension stretches by stress/E and narrows by nu times that.
use solids
domain x in [0, 2], y in [0, 1]
field u: vector
degree 6
let lambda = plane_stress_lambda(200, 0.25)
let mu = shear_modulus(200, 0.25)
elasticity(u, lambda, mu, 0)
u.x = 0                           on x = 0
u.y = 0                           on y = 0
traction(u, lambda, mu).y = 0     on x = 0
traction(u, lambda, mu).x = 0     on y = 0
traction(u, lambda, mu) = [4, 0]  on x = 2
traction(u, lambda, mu) = 0       on y = 1
expect strain(u)(1, 0.5) = [[0.02, 0], [0, -0.005]] within 1e-11
expect von_mises(elastic_stress(u, lambda, mu))(1, 0.5) = 4 within 1e-9
expect von_mises([[0, 1, 0], [1, 0, 0], [0, 0, 0]]) = sqrt(3) within 1e-14
