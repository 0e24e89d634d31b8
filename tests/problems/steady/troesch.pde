# Status: solved
domain x in [0, 1]
field u
u'' = 5*sinh(5*u)
u(0) = 0
u(1) = 1
expect u'(0) = 0.0457504614063 within 1e-9
