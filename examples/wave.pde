# A wave: a pulse on a string splits, and both halves return upside down
domain x in [-1, 1]
time t in [0, 4]
field u
tolerance 1e-8

u_tt = u_xx
u = 0  on boundary
u(x, 0) = exp(-60*(x - 0.2)^2)
u_t(x, 0) = 0

# After half a period the pulse is mirrored and upside down, and after a whole one it is back.
expect u(-0.2, 2) = -1 within 1e-6
expect u(0.2, 4) = 1 within 1e-6
