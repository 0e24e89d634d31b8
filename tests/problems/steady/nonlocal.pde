# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = sin(pi*x)*sin(pi*y)
-(1 + integral(inner(grad(u), grad(u))))*laplace(u) + exp(x*y)*u*mean(u) = (1 + pi^2/2)*2*pi^2*g + exp(x*y)*g*4/pi^2
u = 0 on boundary
exact u = g
expect max_error(u) < 1e-12
