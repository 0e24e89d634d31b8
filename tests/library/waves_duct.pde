# A wave comes in at one end of a duct, and half of it is reflected at the other.
use waves
domain x in [0, 1]
field p: complex
param k = 5
degree 28
helmholtz(p, k, 0)
absorbing_wall(p - exp(1i*k*x), k)  on x = 0
impedance_wall(p, k, 3)             on x = 1
exact p = exp(1i*k*x) + 0.5*exp(1i*k*(2 - x))
expect max_error(p) < 1e-9
