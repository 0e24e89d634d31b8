# Status: solved
domain x in [-1, 1], y in [-1, 1]
field u
-laplace(u) = 1
u = 0 on boundary
expect u(0, 0) = 0.2946854131260553 within 1e-10
