# Says: `x = 0` contradict
domain x in [0, 1], y in [0, 1]
field u
laplace(u) = 0
u = 0 on boundary
u = 1 on x = 0
