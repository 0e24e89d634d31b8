# Incompressible flow. `u` is the velocity, `p` the pressure divided by the density, `nu` the kinematic
# viscosity and `f` the force per mass.

# The rate at which the flow `u` carries the scalar or vector `q`: (u·∇)q.
let advect(u, q) = dot(grad(q), u)

# The rate of change of `q` as seen by a particle of the flow `u`.
let material_derivative(u, q) = dt(q) + advect(u, q)

# Twice the local angular velocity: a scalar in 2D and a vector in 3D.
let vorticity(u) = curl(u)

# The stress of a Newtonian fluid with pressure `p` and viscosity `mu`.
let fluid_stress(u, p, mu) = 2*mu*sym(grad(u)) - p*identity

# The force per area that the outside exerts on the fluid through a face. The force on a wall is its negative.
let fluid_traction(u, p, mu) = dot(fluid_stress(u, p, mu), normal)

# Steady creeping flow, without inertia.
model stokes(u, p, nu, f) {
  -nu*laplace(u) + grad(p) = f
  div(u) = 0
}

# Steady flow with inertia.
model navier_stokes(u, p, nu, f) {
  -nu*laplace(u) + advect(u, u) + grad(p) = f
  div(u) = 0
}

# Flow that changes in time. The velocity needs an initial value and the pressure does not.
model unsteady_navier_stokes(u, p, nu, f) {
  material_derivative(u, u) - nu*laplace(u) + grad(p) = f
  div(u) = 0
}

# Steady convection. The temperature `T` has the diffusivity `kappa`, and drives the flow with the force
# `buoyancy*T`, where the vector `buoyancy` points up.
model boussinesq(u, p, T, nu, kappa, buoyancy) {
  navier_stokes(u, p, nu, buoyancy*T)
  advect(u, T) = kappa*laplace(T)
}

# Convection that changes in time, with the arguments of `boussinesq`.
model unsteady_boussinesq(u, p, T, nu, kappa, buoyancy) {
  unsteady_navier_stokes(u, p, nu, buoyancy*T)
  material_derivative(u, T) = kappa*laplace(T)
}
