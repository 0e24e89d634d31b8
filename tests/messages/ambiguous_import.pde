use "modules/metric.pde", "modules/imperial.pde"
domain x in [0, 1]
field u
u'' = gravity
