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

# Cole and Hopf's formula gives u(0.25, 1) as a weighted mean of the start, here over four times the domain.
let weight = exp(-cos(4*pi*x)/(2*pi*nu) - (0.25 - 4*x)^2/(4*nu))
expect u(0.25, 1) = -integral(sin(4*pi*x)*weight)/integral(weight) within 1e-7
