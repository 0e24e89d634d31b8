domain x in [0, 1]
field u
u'' = \sin(x)
u(0) = x^{2}
