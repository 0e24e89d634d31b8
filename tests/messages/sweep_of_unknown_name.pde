domain x in [0, 1]
field u
param Re = 1
sweep re = 1, 2
