# Linear elasticity and thin plates. `u` is the displacement, and `lambda` and `mu` are Lamé's constants. In 2D
# they give plane strain; for plane stress take `plane_stress_lambda`. `E` is Young's modulus and `nu` Poisson's
# ratio.

# Lamé's first constant, for 3D and for plane strain.
let lame_lambda(E, nu) = E*nu/((1 + nu)*(1 - 2*nu))

# What stands for Lamé's first constant in a thin sheet that is loaded in its plane.
let plane_stress_lambda(E, nu) = E*nu/(1 - nu^2)

# Lamé's second constant, `mu`.
let shear_modulus(E, nu) = E/(2*(1 + nu))

# The strain of a small displacement.
let strain(u) = sym(grad(u))

# Hooke's law for an isotropic material.
let elastic_stress(u, lambda, mu) = lambda*div(u)*identity + 2*mu*strain(u)

# The force per area that the outside exerts on a face. A free face has `traction(u, lambda, mu) = 0`.
let traction(u, lambda, mu) = dot(elastic_stress(u, lambda, mu), normal)

# The equivalent tensile stress of the stress matrix `S`. A 2 by 2 matrix is taken as plane stress.
let von_mises(S) = sqrt((3*inner(S, S) - trace(S)^2)/2)

# A body at rest under the force per volume `f`.
model elasticity(u, lambda, mu, f) {
  -div(elastic_stress(u, lambda, mu)) = f
}

# A moving body of density `rho`. It needs `u` and `dt(u)` at the start.
model elastodynamics(u, rho, lambda, mu, f) {
  rho*dt(dt(u)) - div(elastic_stress(u, lambda, mu)) = f
}

# The bending stiffness `D` of a plate of thickness `h`.
let flexural_rigidity(E, nu, h) = E*h^3/(12*(1 - nu^2))

# The matrix of bending and twisting moments per length in a plate with the deflection `w`.
let bending_moments(w, D, nu) = -D*((1 - nu)*hessian(w) + nu*laplace(w)*identity)

# A Kirchhoff plate under the load per area `q`. The stiffness `D` may vary. In 1D it is a beam.
model plate(w, D, nu, q) {
  -div(div(bending_moments(w, D, nu))) = q
}

# An edge of a plate that can neither move nor turn. Use it with `on`, as in `clamped(w) on boundary`.
model clamped(w) {
  w = 0
  dn(w) = 0
}

# An edge of a plate that cannot move but turns freely. Use it with `on`.
model simply_supported(w) {
  w = 0
  dn(dn(w)) = 0
}

# An edge of a plate without moment or effective shear force. Use it with `on`. A corner between two free edges
# also needs `w_xy = 0` at that point.
model free_edge(w, D, nu) {
  let M = bending_moments(w, D, nu)
  let moment = dot(M, normal)
  let twist = moment - dot(moment, normal)*normal
  dot(moment, normal) = 0
  dot(div(M), normal) + div(twist) = 0
}
