# Says: no unique solution
domain x in [0, 1]
field u
u'' + (12*pi)^2*u = (12*pi)^2
u = 1 on boundary
