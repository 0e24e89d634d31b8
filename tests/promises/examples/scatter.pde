# A complex field: a plane wave is focused by a lens, between absorbing walls
domain x in [-1, 2], y in [-1, 1]
field p: complex
param k = 12
tolerance 1e-3

let index = 1 + 0.5*exp(-8*(x^2 + y^2))
let incoming = exp(1i*k*x)

laplace(p) + (k*index)^2*p = 0
dn(p - incoming) = 1i*k*(p - incoming)  on boundary

report focus = maximum(abs(p(x, 0)))
