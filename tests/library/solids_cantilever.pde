# The tip of a uniformly loaded cantilever sinks by q L^4/(8 D).
use solids
domain x in [0, 2]
field w
degree 8
plate(w, 5, 0, 3)
clamped(w)          on x = 0
free_edge(w, 5, 0)  on x = 2
expect w(2) = 1.2 within 1e-10
