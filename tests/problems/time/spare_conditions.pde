# Status: solved
# The last two conditions are not needed, but they hold.
domain x in [0, 2]
time t in [0, 0.2]
field u
let known = sin(pi*x)*exp(-pi^2*t)
u_t = u_xx
u = known on t = 0
u = 0 on boundary
u_x = pi*exp(-pi^2*t) on x = 2
u = 0 on x = 1
exact u = known
expect max_error(u) < 1e-12
