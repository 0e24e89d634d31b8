# Says: `x = 0` contradict
domain x in [0, 1], y in [0, 1]
field u
laplace(u) = 1
u = 0 on boundary
dn(u) = 0 on x = 0
