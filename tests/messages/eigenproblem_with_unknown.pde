domain x in [0, 1]
field u
eigenvalue lambda
unknown k
-k*u'' = lambda*u
