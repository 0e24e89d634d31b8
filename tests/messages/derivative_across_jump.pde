domain x in [0, 1]
field u
let k = if(x < 0.3, 1, 10)
div(k*grad(u)) = 0
