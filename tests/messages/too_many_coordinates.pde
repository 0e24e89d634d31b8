time t in [0, 1], s in [0, 1]
field u
