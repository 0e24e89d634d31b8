# The slowest mode of a bar decays at the rate k/capacity.
use heat
domain x in [0, pi]
time t in [0, 1]
field T
tolerance 1e-8
transient_conduction(T, 4, 2, 0)
T = 0       on boundary
T = sin(x)  on t = 0
exact T = sin(x)*exp(-t/2)
expect max_error(T) < 1e-7
