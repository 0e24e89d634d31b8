# A travelling wave leaves through an absorbing wall without an echo.
use waves
domain x in [0, 1]
time t in [0, 1]
field u
tolerance 1e-8
let g = sin(x - 2*t)
wave_equation(u, 2, 0)
u = g                           on x = 0, t = 0
u_t = g_t                       on t = 0
transient_absorbing_wall(u, 2)  on x = 1
exact u = g
expect max_error(u) < 1e-7
