# Status: solved
# The solution is a line, and only with it is the integrand steep.
domain x in [-1, 1]
field u
unknown area
u'' = 0
u = x on boundary
area = integral(1/(0.01 + u^2))
expect area = 20*atan(10) within 1e-9
