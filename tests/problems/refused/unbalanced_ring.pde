# Says: no solution
domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic
field u
-laplace(u) = sin(x)*cos(y) + 1e-3
mean(u) = 0
