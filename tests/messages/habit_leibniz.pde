domain x in [0, 1]
field u
d2u/dx2 = 1
