# Status: solved
# The value is that of the same problem with one period in the box, by dense Fourier collocation.
domain x in [0, 2*pi] periodic
field u
tolerance 1e-8
-u''/400 + u + u^3 = cos(20*x)
expect u(0) = 0.46058759666 within 5e-9
