domain x in [1, 0]
field u
