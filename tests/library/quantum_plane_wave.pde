# A plane wave turns at the frequency k^2/2 + V, and carries the current k |psi|^2.
use quantum
domain x in [0, 2*pi] periodic
time t in [0, 1]
field psi: complex
tolerance 1e-8
schrodinger(psi, 1)
psi = 3*exp(2i*x)  on t = 0
exact psi = 3*exp(1i*(2*x - 3*t))
expect max_error(psi) < 1e-6
expect probability_density(psi)(1, 1) = 9 within 1e-5
expect probability_current(psi)(1, 1) = [18] within 1e-5
