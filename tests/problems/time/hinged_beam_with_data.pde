# Status: solved
domain x in [0, 1]
time t in [0, 1]
field u
let g = exp(x)*cos(3*x - 2*t)
dt(u) + 0.1*u_xxxx = dt(g) + 0.1*dx(dx(dx(dx(g))))
u = g on boundary
u_xx = dx(dx(g)) on boundary
u = g on t = 0
exact u = g
expect max_error(u) < 1e-11
