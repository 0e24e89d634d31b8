# Heat conduction. `T` is the temperature and `k` the conductivity, which may depend on the place and on `T`.
# The walls are used with `on`, as in `insulated(T) on x = 0`.

# The Stefan-Boltzmann constant in W/(m² K⁴).
let stefan_boltzmann = 5.670374419e-8

# Fourier's law: the heat that flows per area and time. `k` is a scalar, or a matrix for an anisotropic material.
let heat_flux(T, k) = -if(rank(k) == 0, k*grad(T), dot(k, grad(T)))

# The heat that leaves through a face per area and time.
let heat_loss(T, k) = dot(heat_flux(T, k), normal)

# Steady conduction with the source `q` per volume.
model conduction(T, k, q) {
  div(heat_flux(T, k)) = q
}

# Conduction in time. `capacity` is the density times the specific heat.
model transient_conduction(T, capacity, k, q) {
  capacity*dt(T) + div(heat_flux(T, k)) = q
}

# A wall of an isotropic material that no heat crosses. For a matrix `k`, write `heated_wall(T, k, 0)`.
model insulated(T) {
  dn(T) = 0
}

# A wall through which `flux` enters per area and time.
model heated_wall(T, k, flux) {
  -heat_loss(T, k) = flux
}

# A wall that is cooled by a fluid at the temperature `ambient`, with the transfer coefficient `h`.
model convective_wall(T, k, h, ambient) {
  heat_loss(T, k) = h*(T - ambient)
}

# A grey wall that radiates to surroundings at the temperature `ambient`, in kelvin and SI units. Give a
# `guess` for `T`, since the equation also has a negative root.
model radiating_wall(T, k, emissivity, ambient) {
  heat_loss(T, k) = emissivity*stefan_boltzmann*(T^4 - ambient^4)
}
