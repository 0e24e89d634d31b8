# Status: solved
time t in [0, 1000]
field a, b
a' = -a
b' = a - 0.01*b
a(0) = 1
b(0) = 0
exact b = (exp(-0.01*t) - exp(-t))/0.99
expect max_error(b) < 1e-12
