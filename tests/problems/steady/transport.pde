# Status: solved
domain x in [0, 1], y in [0, 1]
field u
let g = sin(5*(y - x/2))
u_x + u_y/2 = 0
u = g on x = 0, y = 0
exact u = g
expect max_error(u) < 1e-10
