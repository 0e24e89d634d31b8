# Poisson problem with steep transitions.
domain x in [-1, 1], y in [-1, 1]
field u
degree 100

let s(z) = 0.1*sin(10*pi*z) + tanh(5*z)
let g = 0.1*s(x)*s(y)

laplace(u) = laplace(g)
u = g  on boundary

exact u = g
expect max_error(u) < 1e-12
