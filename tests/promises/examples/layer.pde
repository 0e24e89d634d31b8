# A range: one solve gives a boundary layer for every diffusivity in an interval
# Keep it with --save layer.psm, then: psmc eval layer.psm --at x=0.9,k=0.07
domain x in [0, 1]
range k in [0.05, 1]
field u

u_x = k*u_xx
u = x  on boundary

exact u = (exp(x/k) - 1)/(exp(1/k) - 1)
expect max_error(u) < 1e-9
