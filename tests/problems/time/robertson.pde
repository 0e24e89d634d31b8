# Status: approximate
# `c` starts as a small difference. The value is from SciPy's Radau.
time t in [0, 40]
field a, b, c
a' = -0.04*a + 1e4*b*c
b' = 0.04*a - 1e4*b*c - 3e7*b^2
a + b + c = 1
a(0) = 1
b(0) = 0
expect a(40) = 0.7158270687 within 1e-9
