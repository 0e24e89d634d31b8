# Status: solved
domain x in [-25, 25] periodic
time t in [0, 2]
field psi: complex
tolerance 1e-8
let g = sech(x - t)*exp(1i*x)
1i*dt(psi) + laplace(psi)/2 + abs(psi)^2*psi = 0
psi = g on t = 0
exact psi = g
expect max_error(psi) < 1e-8
