# Status: solved
# The closed form is 0/0 at one end.
domain x in [0, 1]
field u
x*u'' + 2*u' + x*u = 0
u'(0) = 0
u(1) = sin(1)
exact u = sin(x)/x
expect max_error(u) < 1e-12
