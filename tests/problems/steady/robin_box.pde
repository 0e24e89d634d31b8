# Status: solved
domain x in [0, 2], y in [1, 1.5], z in [0, 2*pi] periodic
field u
let g = exp(x*y/2 + sin(z))
let op(v) = -2*diff(v, x, 2) - diff(v, y, 2) - diff(v, z, 2) + (x^2 - y + cos(z))*v
op(u) = op(g)
u = g on x = 0
dn(u) + 3*u = dn(g) + 3*g on x = 2, y = 1
u_y = diff(g, y) on y = 1.5
exact u = g
expect max_error(u) < 1e-11
