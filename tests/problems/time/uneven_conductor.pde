# Status: solved
# A small residual leaves a far larger error where the conductivity is low.
domain x in [-0.5, -0.2], y in [0, 1]
time t in [0, 1]
field u
let known = cos(3.4*x - 5.22*y - 2.07*t + 3.59) + sin(4.3*x + 0.84*y - 1.25*t + 2.35)/2
let operator(w) = dt(w) - div(exp(3*y)*grad(w)) + w^3
operator(u) = operator(known)
u = known on boundary except y = 0
dn(u) = dn(known) on y = 0
u = known on t = 0
exact u = known
expect max_error(u) < 1e-12
