domain x in [0, 1]
field u
solver analytic
u'' + u + 2*exp(u) = 0
u = 0  on boundary
