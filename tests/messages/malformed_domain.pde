domain x = (0, 1)
field u
