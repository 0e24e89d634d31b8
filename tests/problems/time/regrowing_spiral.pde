# Status: solved
time t in [0, 200]
field x, y
x' = (t/100 - 1)*x - 5*y
y' = (t/100 - 1)*y + 5*x
x(0) = 1
y(0) = 0
exact x = exp(t^2/200 - t)*cos(5*t)
expect x(200) = cos(1000) within 1e-10
expect max_error(x) < 1e-12
