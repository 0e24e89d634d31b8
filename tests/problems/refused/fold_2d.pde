# Says: did not converge
domain x in [0, 1], y in [0, 1]
field u
laplace(u) + 7*exp(u) = 0
u = 0 on boundary
