# Says: a condition is missing
domain x in [0, 1], y in [0, 1]
field w
biharmonic(w) = 1
w = 0 on boundary
