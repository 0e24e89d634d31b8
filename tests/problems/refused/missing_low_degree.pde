# Says: missing on `y = 1`
domain x in [0, 1], y in [0, 1]
field u
degree 6
-laplace(u) = 1
u = 0 on x = 0, x = 1, y = 0
