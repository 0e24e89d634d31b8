# Status: solved
# The data hold only 1e-11 of a short wave, which the resonance magnifies to 1e-7.
domain x in [0, 1]
field u
let k = 40*pi + 1e-4
u'' + k^2*u = k^2
u(0) = 1
u(1) = 1 + 1e-11
exact u = 1 + 1e-11*sin(k*x)/sin(k)
expect max_error(u) < 1e-10
