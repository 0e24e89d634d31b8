domain x in [0, 1]
field u
eigenvalue lambda
-u'' = lambda*u
u = 0  on boundary
report first = lambda
