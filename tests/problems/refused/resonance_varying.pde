# Says: no unique solution
domain x in [1, 2]
field u
let k = 25*pi/log(2)
x*diff(x*u', x) + k^2*u = k^2
u = 1 on boundary
