# Reaction rates, and substances that react and diffuse. `c` is a concentration and `D` its diffusivity, which
# may depend on the place and on `c`.

# The molar gas constant in J/(mol K).
let gas_constant = 8.31446261815324

# The rate constant at the temperature `T` in kelvin, from the factor `A` and the activation energy in J/mol.
let arrhenius(A, energy, T) = A*exp(-energy/(gas_constant*T))

# A rate that saturates at `most`, and reaches half of that at the concentration `half`.
let michaelis_menten(c, most, half) = most*c/(half + c)

# Growth at the relative rate `r` that stops at `capacity`.
let logistic(c, r, capacity) = r*c*(1 - c/capacity)

# A substance that is made at `rate`, which may depend on any field.
model reaction_diffusion(c, D, rate) {
  dt(c) - div(D*grad(c)) = rate
}

# The steady state of `reaction_diffusion`.
model steady_reaction_diffusion(c, D, rate) {
  -div(D*grad(c)) = rate
}

# A population that spreads, and grows at the relative rate `r` towards 1.
model fisher_kpp(c, D, r) {
  reaction_diffusion(c, D, logistic(c, r, 1))
}

# Two phases, at -1 and 1, between which the front is `tanh(x/(sqrt(2)*width))`.
model allen_cahn(phase, width) {
  reaction_diffusion(phase, width^2, phase - phase^3)
}

# The reaction `u + 2v -> 3v`, in which `u` is fed and `v` is removed. It forms spots and stripes.
model gray_scott(u, v, Du, Dv, feed, kill) {
  reaction_diffusion(u, Du, feed*(1 - u) - u*v^2)
  reaction_diffusion(v, Dv, u*v^2 - (feed + kill)*v)
}

# An oscillating reaction. Its uniform state `u = a`, `v = b/a` is unstable for `b > 1 + a^2`.
model brusselator(u, v, Du, Dv, a, b) {
  reaction_diffusion(u, Du, a - (b + 1)*u + u^2*v)
  reaction_diffusion(v, Dv, b*u - u^2*v)
}
