# A soliton of the Korteweg-de Vries equation
domain x in [-20, 20] periodic
time t in [0, 1]
field u
tolerance 1e-8

u_t + 6*u*u_x + u_xxx = 0
u(x, 0) = 2*sech(x)^2

exact u = 2*sech(x - 4*t)^2
expect max_error(u) < 1e-8
