# Status: solved
time t in [0, 10]
field x, y, z
x' = 10*(y - x)
y' = x*(28 - z) - y
z' = x*y - 8/3*z
x(0) = 1
y(0) = 1
z(0) = 1
expect x(10) = -4.9026875411 within 1e-9
