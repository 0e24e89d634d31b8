domain x in [0, 1]
field u
param k = 1
let f(a) = a
u'' = 1
u = 0  on boundary
