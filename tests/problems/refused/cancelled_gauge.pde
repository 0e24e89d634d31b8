# Says: no unique solution
domain x in [0, 1], y in [0, 1]
field u
-laplace(u) = cos(pi*x)
dn(u) = 0 on boundary
0.1*u(0.5, 0.2) + 0.2*u(0.5, 0.7) - 0.3*mean(u) = 0
