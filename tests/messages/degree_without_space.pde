time t in [0, 1]
field u
degree 20
u' = u
u(0) = 1
