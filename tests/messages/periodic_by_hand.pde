domain x in [0, 2*pi] periodic
field u
u'' = u
u(0) = u(2*pi)
