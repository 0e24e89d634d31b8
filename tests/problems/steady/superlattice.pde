# Status: solved
# The lowest eigenvalue of Mathieu's equation with q = 0.2 is four times this one (SciPy's mathieu_a).
domain x in [0, 2*pi] periodic
field u
eigenvalue e
modes 1 near -0.1
-u''/400 + 0.1*cos(20*x)*u = e*u
expect e[1] = -0.0049783240896 within 1e-12
