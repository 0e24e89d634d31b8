# Status: solved
use coordinates
domain r in [0, 1], th in [0, 2*pi] periodic
field w, m
r^2*polar_laplace(w, r, th) = r^2*m
r^2*polar_laplace(m, r, th) = r^2
w = 0   on r = 1
w_r = 0 on r = 1
exact w = (1 - r^2)^2/64
expect max_error(w) < 1e-14
