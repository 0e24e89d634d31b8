# The Kuramoto-Sivashinsky equation: a smooth start turns into chaos
domain x in [0, 16*pi] periodic
time t in [0, 60]
field u
tolerance 1e-4

u_t + u*u_x + u_xx + u_xxxx = 0
u(x, 0) = cos(x/8)*(1 + sin(x/8)) + sin(x/4 + 1)/4

expect mean(u(x, 60)) = 0 within 1e-4
