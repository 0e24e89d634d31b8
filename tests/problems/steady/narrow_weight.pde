# Status: solved
# A peak under an integral needs no degree at all.
domain x in [0, 1]
field u
param w = 1e-5
u'' = 2*integral(u*exp(-((x - 0.4137)/w)^2))/(w*sqrt(pi))/(0.4137^2 + w^2/2)
u = x^2 on boundary
expect u(0.5) = 0.25 within 1e-11
