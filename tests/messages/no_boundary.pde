domain x in [0, 2*pi] periodic
field u
u = 0  on boundary
