# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let spot = exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.04^2)
-laplace(u) = 2*integral(spot)/(pi*0.04^2)
u = x*(1 - x) on boundary
exact u = x*(1 - x)
expect max_error(u) < 1e-13
