# Says: `u` diffuses backwards in time
domain x in [0, 1], y in [0, 1]
time t in [0, 1]
field u
u_t + 0.1*laplace(u) = 0
u = 0 on boundary
u = x*(1 - x)*y*(1 - y) on t = 0
