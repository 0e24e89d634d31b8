# Status: solved
domain x in [0, 1], y in [0, 1]
field u
laplace(u) + x*u_x - u^3 = 0
u = 0 on boundary
expect u(0.5, 0.5) = 0 within 1e-15
