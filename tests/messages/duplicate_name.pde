domain x in [0, 1]
field u
param u = 1
