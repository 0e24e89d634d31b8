# Status: solved
domain x in [0, 1], y in [0, 2]
field u
let g = sin(2*x + 1)*cos(y) + x*y
let w = laplace(u)
let v = laplace(g)
0.05*laplace(w) + u_y*dx(w) - u_x*dy(w) = 0.05*laplace(v) + dy(g)*dx(v) - dx(g)*dy(v)
u = g on boundary
dn(u) = dn(g) on boundary
exact u = g
expect max_error(u) < 1e-12
