# A Bessel mode in a tube, and Cartesian fields in cylindrical components.
use coordinates
domain r in [1, 2], a in [0, 1], z in [0, 1]
field u(r, z)
degree 14
let x = r*cos(a)
let y = r*sin(a)
let frame = [[cos(a), sin(a), 0], [-sin(a), cos(a), 0], [0, 0, 1]]
let v = dot(frame, [y*z, x^2, x*z])
let gap(p, q) = maximum(norm(p - q))
axisymmetric_laplace(u, r, z) = 0
u = besselj(0, r)*exp(z)  on r = 1, r = 2, z = 0, z = 1
expect u(1.5, 0.5) = besselj(0, 1.5)*exp(0.5) within 1e-10
expect gap(cylindrical_grad(x*y*z, r, a, z), dot(frame, [y*z, x*z, x*y])) < 1e-12
expect gap(cylindrical_div(v, r, a, z), x) < 1e-12
expect gap(cylindrical_curl(v, r, a, z), dot(frame, [0, y - z, 2*x - z])) < 1e-12
expect gap(cylindrical_laplace(x^2*y*z^2, r, a, z), 2*y*z^2 + 2*x^2*y) < 1e-12
