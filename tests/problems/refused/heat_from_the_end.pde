# Says: `u` diffuses backwards in time
domain x in [0, 1]
time t in [0, 1]
field u
u_t = u_xx
u = 0 on boundary
u = x*(1 - x) on t = 1
