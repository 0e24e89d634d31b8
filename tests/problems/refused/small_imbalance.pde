# Says: no solution
domain x in [0, 1], y in [0, 1]
field u
degree 20
-laplace(u) = cos(pi*x) + 1e-4
dn(u) = 0 on boundary
