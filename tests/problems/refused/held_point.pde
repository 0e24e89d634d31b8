# Says: do not meet
domain x in [0, 1], y in [0, 1]
field u
-laplace(u) = 1
u = 0 on boundary
u(0.5, 0.5) = 0
