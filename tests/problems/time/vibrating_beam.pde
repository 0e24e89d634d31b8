# Status: solved
domain x in [0, 1]
time t in [0, 1]
field w
let g = sin(pi*x)*cos(pi^2*t)
w_tt + w_xxxx = 0
w = 0 on boundary
w_xx = 0 on boundary
w = g on t = 0
w_t = 0 on t = 0
exact w = g
expect max_error(w) < 1e-10
