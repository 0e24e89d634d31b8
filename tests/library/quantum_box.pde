# A particle in a box of length pi has the energies n^2/2 above the floor.
use quantum
domain x in [0, pi]
field psi
eigenvalue E
modes 2 near 0
degree 24
stationary_schrodinger(psi, 1, E)
psi = 0  on boundary
expect E[1] = 1.5 within 1e-9
expect E[2] = 3 within 1e-9
expect expectation_value(psi[1], x*psi[1]) = pi/2 within 1e-8
expect expectation_value(psi[2], hamiltonian(psi[2], 0)) = 2 within 1e-8
