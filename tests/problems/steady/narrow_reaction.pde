# Status: approximate
# A point sink. The slope 2 (1 - m) on either side carries m^2/2, so the middle value is m = sqrt(8) - 2.
domain x in [0, 1]
field u
degree 200
u'' = u^2*exp(-((x - 0.5)/1e-7)^2)/(1e-7*sqrt(pi))
u = 1 on boundary
expect u(0.25) = (sqrt(8) - 1)/2 within 1e-3
