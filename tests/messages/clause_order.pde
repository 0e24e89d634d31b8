domain x in [0, 1]
field u
u = 0  with weight 2 on x = 0
