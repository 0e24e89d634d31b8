# Status: solved
domain x in [0, 1], y in [0, 2], z in [0, 2*pi] periodic
field u
let g = exp(x)*y^2 + cos(3*x*y)*sin(z)
-laplace(u) = -laplace(g)
dn(u) = dn(g) on boundary
mean(u) = (exp(1) - 1)*4/3
exact u = g
expect max_error(u) < 1e-11
