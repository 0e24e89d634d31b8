# A standing pressure wave has the speed sqrt((lambda + 2 mu)/rho).
use solids
domain x in [0, pi]
time t in [0, 1]
field u: vector
tolerance 1e-8
elastodynamics(u, 2, 2, 3, 0)
u = 0         on boundary
u = [sin(x)]  on t = 0
dt(u) = 0     on t = 0
exact u = [sin(x)*cos(2*t)]
expect max_error(u) < 1e-7
