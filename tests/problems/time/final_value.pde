# Status: solved
# The adjoint of heat conduction is well posed from the end of time backwards.
domain x in [0, 1]
time t in [1, 3]
field u
let g = sin(pi*x)*exp(0.1*pi^2*(t - 3)) + x*cos(9*t)
u_t + 0.1*u_xx = -9*x*sin(9*t)
u = g on boundary
u = g on t = 3
exact u = g
expect max_error(u) < 1e-11
