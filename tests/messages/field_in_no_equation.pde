domain x in [0, 1]
field u
field v
u'' = 1
u = 0  on boundary
