domain x in [0, 1]
field u
u'' = 1  with norm H5
