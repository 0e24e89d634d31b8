domain x in [0, 1]
field u
u'' = sin(2*(x + 1)
u(0) = y
