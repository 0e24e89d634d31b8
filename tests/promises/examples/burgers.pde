# Burgers' equation: a sine wave steepens into a viscous shock
domain x in [-1, 1]
time t in [0, 1]
field u
param nu = 0.03
tolerance 1e-8

u_t + u*u_x = nu*u_xx
u = -sin(pi*x)  on t = 0
u = 0           on boundary

report steepest = minimum(u_x(0, t))
expect u(0, 1) = 0 within 1e-7
