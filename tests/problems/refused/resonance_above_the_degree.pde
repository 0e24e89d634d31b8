# Says: no unique solution
domain x in [0, 1]
field u
degree 10
u'' + (20*pi)^2*u = (20*pi)^2
u = 1 on boundary
