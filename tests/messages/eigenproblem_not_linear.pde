domain x in [0, 1]
field u
eigenvalue lambda
-u'' + u^3 = lambda*u
