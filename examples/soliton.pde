# Two solitons of the Korteweg-de Vries equation pass through each other, on a periodic line
domain x in [-20, 20] periodic
time t in [0, 6]
field u
tolerance 1e-6

let soliton(speed, start) = speed/2*sech(sqrt(speed)/2*(x - start))^2

u_t + 6*u*u_x + u_xxx = 0
u(x, 0) = soliton(4, -10) + soliton(1.5, -3)

# From a Fourier method with 320 points and 96,000 Runge-Kutta steps.
expect u(15, 6) = 1.64411 within 1e-4
