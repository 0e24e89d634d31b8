domain x in [0, 1]
field u
param k = 0
u'' = sqrt(-1) + x/k
