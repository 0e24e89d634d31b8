domain x in [0, 1]
field u
u'' = x(1 - x) + 2(x + 1) + (1 - x)(1 + x)
