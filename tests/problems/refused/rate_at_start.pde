# Says: contradicts the equations
domain x in [0, 1]
time t in [0, 1]
field u
u_t = u_xx
u = 0         on boundary
u = sin(pi*x) on t = 0
u_t = 0       on t = 0
