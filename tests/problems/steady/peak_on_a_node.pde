# Rough: a node sits on the peak by chance, and the estimate must still own up to its height.
domain x in [0, 1]
field u
degree 200
let g = sin(x) + exp(-((x - 0.5)/1e-9)^2)
u'' = diff(g, x, 2)
u = g on boundary
expect u(0.25) = sin(0.25) within 1e-5
