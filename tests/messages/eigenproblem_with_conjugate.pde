domain x in [0, 1]
field u
eigenvalue lambda
-u'' = lambda*u + 1i*conj(u)
