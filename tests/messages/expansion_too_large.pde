domain x in [0, 1]
field u
let f(n) = if(n == 0, x, f(n - 1) + f(n - 1))
u'' = f(100)
