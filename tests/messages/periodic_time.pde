time t in [0, 1] periodic
field u
