time t in [0, 1]
field u
u' = laplace(u)
