domain x in [0, 1], xx in [0, 1]
field u
u_xx = 0
