# Status: solved
domain r in [0, 1], theta in [0, 2*pi] periodic
field u
let g = exp(r*cos(theta))*sin(r*sin(theta))
u_rr + u_r/r + diff(u, theta, 2)/r^2 = 0
u = g on r = 1
exact u = g
expect max_error(u) < 1e-12
