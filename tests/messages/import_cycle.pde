use "../fixtures/modules/first.pde"
domain x in [0, 1]
field u
