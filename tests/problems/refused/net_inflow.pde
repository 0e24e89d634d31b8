# Says: no solution
domain x in [0, 1], y in [0, 1]
field u: vector, p
laplace(u) = grad(p)
div(u) = 0
u = [y*(1 - y), 0] on x = 0
u = 0 on boundary except x = 0
