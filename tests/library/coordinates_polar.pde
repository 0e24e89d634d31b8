# A harmonic function on a sector, and the Cartesian fields [x^2, 0] and [-y, x] in polar components.
use coordinates
domain r in [1, 2], a in [0, 1]
field u
degree 18
let along_x = [cos(a), -sin(a)]
let v = (r*cos(a))^2*along_x
polar_laplace(u, r, a) = 0
u = r^2*cos(2*a)  on boundary
expect polar_grad(u, r, a)(1.5, 0.5) = [3*cos(1), -3*sin(1)] within 1e-9
expect polar_div(v, r, a)(1.5, 0.5) = 3*cos(0.5) within 1e-13
expect polar_curl(v + [0, r], r, a)(1.5, 0.5) = 2 within 1e-13
expect polar_vector_laplace(v, r, a)(1.5, 0.5) = 2*along_x(1.5, 0.5) within 1e-13
