domain x in [0, 1]
field u
u'' = 1
u = 0  on boundary
report value = u
