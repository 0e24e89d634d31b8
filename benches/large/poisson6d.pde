# Poisson's equation in six dimensions
domain a in [0, 1], b in [0, 1], c in [0, 1], d in [0, 1], e in [0, 1], f in [0, 1]
field u
degree 10
let g = exp((a + b - c + d - e + f)/2)
laplace(u) = 1.5*g
u = g on boundary
exact u = g
expect max_error(u) < 1e-11
