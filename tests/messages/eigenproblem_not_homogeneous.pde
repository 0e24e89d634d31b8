domain x in [0, 1]
field u
eigenvalue lambda
-u'' = lambda*u + sin(x)
u(0) = 1
