# Status: approximate
# Rough at the edge of the heated patch. All its heat leaves through the one cold face, and spreads evenly on the way.
domain x in [0, 1], y in [0, 1]
field u
degree 40
-laplace(u) = if(x < 0.23 and y > 0.31 and y < 0.48, 1, 0)
u = 0 on x = 1
dn(u) = 0 on boundary except x = 1
expect mean(u(0.8, y))/(0.23*0.17*0.2) = 1 within 3e-5
