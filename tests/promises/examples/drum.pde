# An eigenproblem: the lowest tones of a rectangular drum
domain x in [0, 1.5], y in [0, 1]
field u
eigenvalue lambda
modes 6 near 0

-laplace(u) = lambda*u
u = 0  on boundary

report overtone = sqrt(lambda[2]/lambda[1])
expect lambda[1] = pi^2*(1/1.5^2 + 1) within 1e-8
