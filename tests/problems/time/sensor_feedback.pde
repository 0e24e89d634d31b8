# Status: solved
domain x in [0, 1]
time t in [0, 1]
field u
let sensor = exp(-((x - 0.3)/0.02)^2)/(0.02*sqrt(pi))
u_t = u_xx - integral(sensor*u)
u_x = 1 on boundary
u = x on t = 0
exact u = x + 0.3*(exp(-t) - 1)
expect max_error(u) < 1e-12
