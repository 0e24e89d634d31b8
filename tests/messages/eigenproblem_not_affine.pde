domain x in [0, 1]
field u
eigenvalue lambda
-u'' = lambda^2*u
