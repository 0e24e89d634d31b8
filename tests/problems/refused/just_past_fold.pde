# Says: did not converge
domain x in [0, 1]
field u
u'' + 3.52*exp(u) = 0
u = 0 on boundary
