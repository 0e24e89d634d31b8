# Status: approximate
time t in [0, 10]
field x, y, f
x'' = -f*x
y'' = -f*y - 1
x^2 + y^2 = 1
x(0) = 1
y(0) = 0
x'(0) = 0
y'(0) = 0
expect (x'(10)^2 + y'(10)^2)/2 + y(10) = 0 within 1e-9
