# Status: solved
domain r in [0, 1]
time t in [0, 0.5]
field T
let g = besselj(0, 2.404825557695773*r)*exp(-2.404825557695773^2*t)
T_t = T_rr + T_r/r
T = 0 on r = 1
T_r = 0 on r = 0
T = g on t = 0
exact T = g
expect max_error(T) < 1e-12
