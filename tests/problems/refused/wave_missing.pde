# Says: missing for `u_t`
domain x in [0, 1]
time t in [0, 1]
field u
u_tt = u_xx
u = 0 on boundary
u = sin(pi*x) on t = 0
