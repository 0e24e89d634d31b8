# Status: solved
domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic
time t in [0, 1]
field w, psi
let g = (cos(x) + sin(y))*exp(-0.1*t)
w_t + psi_y*w_x - psi_x*w_y = 0.1*laplace(w)
laplace(psi) = -w
w = g on t = 0
exact w = g
exact psi = g
expect max_error(w) < 1e-12
expect max_error(psi) < 1e-12
