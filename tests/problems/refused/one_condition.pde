# Says: missing on `x = 1`
domain x in [0, 1]
field u
u'' = u
u(0) = 1
