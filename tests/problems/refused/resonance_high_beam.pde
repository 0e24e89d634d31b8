# Says: no unique solution
domain x in [0, 1]
field u
u'''' - (25*pi)^4*u = -(25*pi)^4*x
u = x on boundary
u'' = 0 on boundary
