# Status: approximate
# A coordinate near 1e9 has only seven digits within the box, and the estimate must say so.
domain x in [1e9, 1e9 + 1]
field u
u'' = -9*sin(3*(x - 1e9))
u = sin(3*(x - 1e9)) on boundary
expect u(1e9 + 0.5) = sin(1.5) within 1e-6
