# A dipole potential, and Cartesian fields in spherical components.
use coordinates
domain r in [1, 2], theta in [0.5, 1.5], phi in [0, 1]
field u(r, theta)
degree 20
let x = r*sin(theta)*cos(phi)
let y = r*sin(theta)*sin(phi)
let z = r*cos(theta)
let frame = [[x, y, z]/r, [cos(theta)*cos(phi), cos(theta)*sin(phi), -sin(theta)], [-sin(phi), cos(phi), 0]]
let v = dot(frame, [y*z, x^2, x*z])
let gap(p, q) = maximum(norm(p - q))
spherical_laplace(u, r, theta, phi) = 0
u = z/r^3  on r = 1, r = 2, theta = 0.5, theta = 1.5
expect u(1.5, 1) = cos(1)/2.25 within 1e-9
expect gap(spherical_grad(x*y*z, r, theta, phi), dot(frame, [y*z, x*z, x*y])) < 1e-12
expect gap(spherical_div(v, r, theta, phi), x) < 1e-12
expect gap(spherical_curl(v, r, theta, phi), dot(frame, [0, y - z, 2*x - z])) < 1e-12
expect gap(spherical_laplace(x^2*y*z^2, r, theta, phi), 2*y*z^2 + 2*x^2*y) < 1e-11
