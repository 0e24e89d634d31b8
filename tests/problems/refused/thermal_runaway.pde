# Says: blows up near t = 0.024
domain x in [0, 1]
time t in [0, 1]
field u
u_t = u_xx + u^2
u = 0 on boundary
u = 50*sin(pi*x) on t = 0
