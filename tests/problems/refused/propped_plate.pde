# Says: do not meet
domain x in [0, 1], y in [0, 1]
field w
biharmonic(w) = 1
w = 0 on boundary
dn(w) = 0 on boundary
w(0.5, 0.5) = 0
