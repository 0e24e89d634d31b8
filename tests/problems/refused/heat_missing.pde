# Says: missing on `x = 1`
domain x in [0, 1]
time t in [0, 1]
field u
u_t = u_xx
u = 0 on x = 0
u = sin(pi*x) on t = 0
