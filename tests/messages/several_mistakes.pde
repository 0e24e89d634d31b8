domain x in [0, 1]
field u
let f = 2x
u'' = f + sinn(x) + cso(x)
u(2) = 0
degree 0.5
