field u
u = 1
