# Scalar waves. A wave of one frequency is `re(p*exp(-1i*omega*t))`, so `exp(1i*k*x)` travels towards larger `x`.
# The walls are used with `on`, as in `absorbing_wall(p, k) on boundary`.

# A wave of one frequency, with the wavenumber `k` and the source `f`.
model helmholtz(p, k, f) {
  -laplace(p) - k^2*p = f
}

# A wave in time, with the speed `c` and the source `f`. It needs `u` and `dt(u)` at the start.
model wave_equation(u, c, f) {
  dt(dt(u)) - c^2*laplace(u) = f
}

# A wall that reflects nothing of a wave that meets it head on. `p` must be complex. To let a known wave `g`
# come in, write `absorbing_wall(p - g, k)`.
model absorbing_wall(p, k) {
  dn(p) = 1i*k*p
}

# A wall whose impedance is `z` times that of the medium. Head on, it reflects the fraction `(z - 1)/(z + 1)`.
model impedance_wall(p, k, z) {
  z*dn(p) = 1i*k*p
}

# The absorbing wall for a wave in time, with the speed `c`.
model transient_absorbing_wall(u, c) {
  dt(u) + c*dn(u) = 0
}
