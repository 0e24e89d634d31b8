# Operators in curvilinear coordinates, which are passed as the last arguments. A vector lists its components
# along the unit vectors of those coordinates, in that order. The operators divide by `r`, and the spherical ones
# by `sin(theta)`, so multiply an equation through where its domain reaches the axis, which takes no condition.
# There, write an equation of fourth order as two of second order, with the Laplacian as a field of its own.
# `integral` and `mean` know nothing of the geometry: write the volume element, as in `integral(r*u)`.

# The Laplacian of a scalar that depends only on the distance `r` from a point in `n` dimensions.
let radial_laplace(u, r, n) = u_rr + (n - 1)*u_r/r

# The gradient of a scalar in the plane, with the radius `r` and the angle `theta`.
let polar_grad(u, r, theta) = [u_r, u_theta/r]

# The divergence of a vector in the plane.
let polar_div(v, r, theta) = dr(component(v, 1)) + (component(v, 1) + dtheta(component(v, 2)))/r

# The curl of a vector in the plane, which is a scalar.
let polar_curl(v, r, theta) = dr(component(v, 2)) + (component(v, 2) - dtheta(component(v, 1)))/r

# The Laplacian of a scalar in the plane.
let polar_laplace(u, r, theta) = radial_laplace(u, r, 2) + diff(u, theta, 2)/r^2

# The Laplacian of a vector in the plane.
let polar_vector_laplace(v, r, theta) = [
  polar_laplace(component(v, 1), r, theta) - (component(v, 1) + 2*dtheta(component(v, 2)))/r^2,
  polar_laplace(component(v, 2), r, theta) - (component(v, 2) - 2*dtheta(component(v, 1)))/r^2]

# The Laplacian of a scalar that does not depend on the angle about the `z` axis.
let axisymmetric_laplace(u, r, z) = radial_laplace(u, r, 2) + u_zz

# The gradient of a scalar, with the distance `r` from the `z` axis and the angle `theta` about it.
let cylindrical_grad(u, r, theta, z) = [u_r, u_theta/r, u_z]

# The divergence of a vector in cylindrical coordinates.
let cylindrical_div(v, r, theta, z) = polar_div(v, r, theta) + dz(component(v, 3))

# The curl of a vector in cylindrical coordinates.
let cylindrical_curl(v, r, theta, z) = [
  dtheta(component(v, 3))/r - dz(component(v, 2)),
  dz(component(v, 1)) - dr(component(v, 3)),
  polar_curl(v, r, theta)]

# The Laplacian of a scalar in cylindrical coordinates.
let cylindrical_laplace(u, r, theta, z) = polar_laplace(u, r, theta) + u_zz

# The gradient of a scalar, with the radius `r`, the angle `theta` from the pole and the longitude `phi`.
let spherical_grad(u, r, theta, phi) = [u_r, u_theta/r, u_phi/(r*sin(theta))]

# The divergence of a vector in spherical coordinates.
let spherical_div(v, r, theta, phi) = dr(component(v, 1)) + 2*component(v, 1)/r +
  (dtheta(sin(theta)*component(v, 2)) + dphi(component(v, 3)))/(r*sin(theta))

# The curl of a vector in spherical coordinates.
let spherical_curl(v, r, theta, phi) = [
  (dtheta(sin(theta)*component(v, 3)) - dphi(component(v, 2)))/(r*sin(theta)),
  (dphi(component(v, 1))/sin(theta) - dr(r*component(v, 3)))/r,
  polar_curl(v, r, theta)]

# The Laplacian of a scalar in spherical coordinates.
let spherical_laplace(u, r, theta, phi) = radial_laplace(u, r, 3) +
  (diff(u, theta, 2) + u_theta/tan(theta) + diff(u, phi, 2)/sin(theta)^2)/r^2
