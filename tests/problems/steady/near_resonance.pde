# Status: approximate
domain x in [0, 1]
field u
let k = pi + 1e-6
u'' + k^2*u = 0
u(0) = 0
u(1) = 1
exact u = sin(k*x)/sin(k)
expect max_error(u) < 2e-4
