domain x in [0, 1]
field u
modes 3
