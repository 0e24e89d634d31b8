# Status: approximate
# Between the two boundary layers, the level is nearly free.
domain x in [-1, 1]
field u
let layers = x*exp(20*(x^2 - 1))
u''/40 - x*u' = 2*layers
u = 2 + layers on boundary
exact u = 2 + layers
expect max_error(u) < 2e-6
