# Status: approximate
domain x in [0, 1]
time t in [0, 0.6]
field u
u_t = u_xx
u = if(t > 0.5, 1, 0) on boundary
u = 0 on t = 0
expect u(0.5, 0.6) = 0.525512539620251 within 1e-8
