# The Kuramoto-Sivashinsky equation: a smooth start turns into chaos
domain x in [0, 16*pi] periodic
time t in [0, 60]
field u
tolerance 1e-4

u_t + u*u_x + u_xx + u_xxxx = 0
u(x, 0) = cos(x/8)*(1 + sin(x/8)) + sin(x/4 + 1)/4

# From a Fourier method with 192 points and 12,000 Runge-Kutta steps.
expect u(0, 60) = 2.19427 within 1e-3
