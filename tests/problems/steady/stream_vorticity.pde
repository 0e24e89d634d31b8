# Status: solved
domain x in [0, 1], y in [0, 1]
field psi, w
let g = sin(pi*x)^2*sin(pi*y)^2
laplace(psi) = -w
laplace(w) = -biharmonic(g)
psi = 0 on boundary
dn(psi) = 0 on boundary
exact psi = g
expect max_error(psi) < 1e-12
