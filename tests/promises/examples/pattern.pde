# Reaction and diffusion: Turing spots grow in the Schnakenberg system
# Animate it with: --field a -o pattern.gif
domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic
time t in [0, 2]
field a, b
param rate = 16
tolerance 1e-3

a_t = laplace(a) + rate*(0.1 - a + a^2*b)
b_t = 20*laplace(b) + rate*(0.9 - a^2*b)
a = 1 + (cos(2*x + y) + cos(x - 2*y + 1) + sin(2*y) + cos(2*x + 2))/30  on t = 0
b = 0.9  on t = 0

report contrast = maximum(a(t = 2)) - minimum(a(t = 2))
expect contrast > 1
