# Burgers' equation. The value is from the Cole-Hopf solution.
domain x in [-1, 1]
time t in [0, 0.5]
field u
tolerance 1e-8

u_t + u*u_x = 0.1*u_xx
u = -sin(pi*x)  on t = 0
u = 0           on boundary

expect u(0.5, 0.5) = -0.5027893788 within 1e-8
