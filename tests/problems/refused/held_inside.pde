# Says: the other equations already determine the fields
domain x in [0, 1]
time t in [0, 1]
field u
u_t = u_xx + 1
u = 0 on boundary
u = 0 on x = 0.4
u = 0 on t = 0
