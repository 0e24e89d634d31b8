domain x in [0, 1]
field u
let a = b + 1
let b = 2*a
u'' = a
