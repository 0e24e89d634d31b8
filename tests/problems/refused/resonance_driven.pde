# Says: no solution
domain x in [0, 1], y in [0, 1]
field u
laplace(u) + 2*pi^2*u = sin(pi*x)*sin(pi*y)
u = 0 on boundary
