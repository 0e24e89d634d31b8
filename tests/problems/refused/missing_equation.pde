# Says: undetermined
domain x in [0, 1], y in [0, 1]
field u, v
laplace(u) = v
u = 0 on boundary
