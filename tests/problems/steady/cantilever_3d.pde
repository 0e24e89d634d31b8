# Status: solved
# Rough where the clamped face meets the free ones. Without lateral contraction, Timoshenko's beam is close.
use solids
domain x in [0, 10], y in [0, 1], z in [0, 1]
field u: vector
tolerance 1e-3
elasticity(u, 0, 500, [0, 0, -1])
u = 0 on x = 0
traction(u, 0, 500) = 0 on boundary except x = 0
expect u.z(10, 0.5, 0.5) = -(15 + 0.12) within 0.01
