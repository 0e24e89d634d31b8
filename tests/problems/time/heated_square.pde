# Status: approximate
# Rough in the corners. By the end it is within 1e-7 of the torsion function.
domain x in [0, 1], y in [0, 1]
time t in [0, 1]
field u
u_t = laplace(u) + 1
u = 0 on boundary
u = 0 on t = 0
expect u(0.5, 0.5, 1) = 0.0736713533 within 1e-7
