domain x in [0, 1]
field u
unknown k
exact k = 2
