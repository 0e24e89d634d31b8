domain x in [0, 1]
field u
let f(n) = n*f(n - 1)
u'' = f(3)
