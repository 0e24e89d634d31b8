# Status: approximate
domain x in [0, 1]
time t in [0, 0.1]
field u
u_t = u_xx
u = 0 on boundary
u = 1 on t = 0
expect u(0.5, 0.1) = 0.474487460379749 within 1e-8
