# A temperature wave that decays between two walls drives a flow of the same shape.
use fluids
domain x in [0, 1], y in [0, 1]
time t in [0, 0.2]
field u: vector, p, T
tolerance 1e-7
let warmth = sin(x)*exp(-t)
let flow = [0, 3*sin(x)*(exp(-t) - exp(-2*t))]
unsteady_boussinesq(u, p, T, 2, 1, [0, 3])
u = flow    on boundary, t = 0
T = warmth  on boundary, t = 0
mean(p) = 0
exact u = flow
exact T = warmth
expect max_error(u) < 1e-6
expect max_error(T) < 1e-6
