# Says: do not meet
domain x in [0, 1], y in [0, 1]
field u
tolerance 1e-2
-laplace(u) = 1
u = 0 on boundary
u = 0 on x = 0.3
