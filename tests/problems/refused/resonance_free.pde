# Says: no unique solution
domain x in [0, 1]
field u
u'' + pi^2*u = 0
u = 0 on boundary
