domain x in [0, 1]
field u
unknown k
u'' = 1
u = 0  on boundary
