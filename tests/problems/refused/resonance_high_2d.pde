# Says: no unique solution
domain x in [0, 1], y in [0, 1]
field u
let k2 = (11^2 + 9^2)*pi^2
laplace(u) + k2*u = k2
u = 1 on boundary
