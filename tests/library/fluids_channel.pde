# Poiseuille flow in a channel: u = y(1 - y) needs the pressure gradient -2 nu.
use fluids
domain x in [0, 2], y in [0, 1]
field u: vector, p
degree 8
stokes(u, p, 0.5, 0)
u = [y*(1 - y), 0]  on boundary
p(0, 0) = 0
expect p(2, 0.5) = -2 within 1e-9
expect vorticity(u)(1, 0) = -1 within 1e-9
expect fluid_stress(u, p, 0.5)(1, 0) = [[1, 0.5], [0.5, 1]] within 1e-9
expect integral(at(fluid_traction(u, p, 0.5), y = 0), x) = [-1, -2] within 1e-9
