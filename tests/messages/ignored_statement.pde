use "../fixtures/modules/problem.pde"
domain x in [0, 1]
field u
u'' = load
u = 0  on boundary
