domain x in [0, 1]
field u
param k = 1 + x
