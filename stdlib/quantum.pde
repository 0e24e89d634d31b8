# Quantum mechanics of one particle, in units in which its mass and the reduced Planck constant are 1. `psi` is
# the wave function and `V` the potential.

# The energy operator applied to `psi`.
let hamiltonian(psi, V) = -laplace(psi)/2 + V*psi

# The squared size of the wave function.
let probability_density(psi) = abs(psi)^2

# The flow of probability.
let probability_current(psi) = im(conj(psi)*grad(psi))

# The mean of an observable in the state `psi`, which need not be normalised. `applied` is the observable
# applied to `psi`, such as `x*psi` or `hamiltonian(psi, V)`.
let expectation_value(psi, applied) = re(integral(conj(psi)*applied))/integral(probability_density(psi))

# The states of definite energy. Declare `eigenvalue E`.
model stationary_schrodinger(psi, V, E) {
  hamiltonian(psi, V) = E*psi
}

# The evolution of a state in time. `psi` must be complex.
model schrodinger(psi, V) {
  1i*dt(psi) = hamiltonian(psi, V)
}

# The evolution of a condensate, or the nonlinear Schrödinger equation. The particles repel where `g` is positive.
model gross_pitaevskii(psi, V, g) {
  schrodinger(psi, V + g*probability_density(psi))
}
