domain x in [0, 1]
field u
unknown k = 5 in [0, 1], m in [2, 1]
