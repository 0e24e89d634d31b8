use "../fixtures/modules/metric.pde", "../fixtures/modules/imperial.pde"
domain x in [0, 1]
field u
u'' = gravity
