domain x in [0, 1]
field u
param gamma = 1.4
u'' = gamma(x)
