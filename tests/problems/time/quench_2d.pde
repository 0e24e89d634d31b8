# Status: approximate
domain x in [0, 1], y in [0, 1]
time t in [0, 0.1]
field u
u_t = laplace(u)
u = 0 on boundary
u = 1 on t = 0
expect u(0.5, 0.5, 0.1) = 0.22513835005762 within 1e-6
