# A clamped square plate under a uniform load: fourth order, two conditions a side
domain x in [0, 1], y in [0, 1]
field w
tolerance 1e-5

biharmonic(w) = 1
w = 0      on boundary
dn(w) = 0  on boundary

report deflection = w(0.5, 0.5)
expect deflection = 0.00126531908748 within 1e-10
