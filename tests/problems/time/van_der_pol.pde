# Status: approximate
time t in [0, 2]
field y
1e-6*y'' = (1 - y^2)*y' - y
y(0) = 2
y'(0) = 0
expect y(2) = 1.706167732170 within 1e-8
