# Status: approximate
# The solution is nearly a constant, but a short wave is nearly free.
domain x in [0, 1], y in [0, 1]
field u
let k = 14*pi + 1e-7
laplace(u) + k^2*u = k^2
u = 1 on x = 0
u = 1 + 1e-11 on x = 1
dn(u) = 0 on y = 0, y = 1
exact u = 1 + 1e-11*sin(k*x)/sin(k)
expect max_error(u) < 5e-4
