# Says: no unique solution
domain x in [0, 2*pi] periodic
field u
u'' + 40^2*u = 1
