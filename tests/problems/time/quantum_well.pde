# Status: solved
domain x in [0, 1]
time t in [0, 1]
field psi: complex
let g = sin(pi*x)*exp(-1i*pi^2*t) + sin(2*pi*x)*exp(-4i*pi^2*t)
1i*dt(psi) = -laplace(psi)
psi = 0 on boundary
psi = g on t = 0
exact psi = g
expect max_error(psi) < 1e-11
