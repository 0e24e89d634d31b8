# Status: approximate
# No degree draws the spot, but its mass is 1.
domain x in [0, 1], y in [0, 1], z in [0, 1]
field u
degree 16
param w = 1e-7
-laplace(u) + u = 1 + exp(-((x - 0.4137)/w)^2 - ((y - 0.3)/w)^2 - ((z - 0.6)/w)^2)/(pi^1.5*w^3)
dn(u) = 0 on boundary
expect integral(u) = 2 within 1e-7
