# Status: solved
# A factor that is constant along an integral may stand on either side of it.
domain x in [0, 1], y in [0, 1]
field u
laplace(u) = 0
u = x + y on boundary
expect integral(2*x*u, y) - 2*x*integral(u, y) + u(0.5, 0.25) = 0.75 within 1e-12
