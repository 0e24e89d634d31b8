# Status: solved
domain x in [-20, 40]
time t in [0, 8]
field u
let g = (1 + exp((x - 5*t/sqrt(6))/sqrt(6)))^-2
u_t = u_xx + u*(1 - u)
u = g on boundary, t = 0
exact u = g
expect max_error(u) < 1e-10
