# Status: solved
time t in [0, 1000]
field a, b
a' = -a*b
b' = -a*b
a(0) = 1
b(0) = 2
exact b = 2/(2 - exp(-t))
expect b(1000) = 1 within 1e-10
expect max_error(b) < 1e-11
