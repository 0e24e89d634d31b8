# Status: solved
domain x in [0, 1], y in [0, 1]
field T, q(x)
unknown k = 1
let g = exp(x)*cos(y) + x^2
k*laplace(T) = 6
T = g on x = 0, x = 1, y = 0
T_y = q on y = 1
T(x, 1) = at(g, y = 1)
T(0.5, 0.5) = at(g, x = 0.5, y = 0.5)
expect k = 3 within 1e-10
expect q(0.5) = -1.3873511113297634 within 1e-10
