# Status: solved
use coordinates
domain r in [0, 1], th in [0, pi]
field u
r^2*sin(th)*(radial_laplace(u, r, 3) + (diff(u, th, 2) + u_th/tan(th))/r^2) = 0
u = cos(th) on r = 1
exact u = r*cos(th)
expect max_error(u) < 1e-12
