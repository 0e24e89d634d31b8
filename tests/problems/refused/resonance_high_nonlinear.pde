# Says: no unique solution
domain x in [0, 1]
field u
u'' + (20*pi)^2*sin(u - 1) = 0
u = 1 on boundary
