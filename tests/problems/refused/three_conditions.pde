# Says: `x = 0` contradict
domain x in [0, 1]
field u
u'' = 1
u = 0 on boundary
u'(0) = 1
