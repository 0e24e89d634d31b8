domain x in [0, 1]
field u
solver newton
solver lbfgs
