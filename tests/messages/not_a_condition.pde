domain x in [0, 1]
field u
u'' = if(x, 1, 2)
