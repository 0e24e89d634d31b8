# Status: solved
domain x in [0, 2*pi] periodic
field u
-u'' + (2 + sin(x))*u' + u = (1 + 30^2)*cos(30*x) - 30*(2 + sin(x))*sin(30*x)
exact u = cos(30*x)
expect max_error(u) < 1e-10
