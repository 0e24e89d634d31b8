# Status: approximate
# Gauss's rule converges slowly for this weight.
domain x in [0, 1]
field u
u'' = 0
u'(0) = 1
integral(u/sqrt(x)) = 0
exact u = x - 1/3
expect max_error(u) < 5e-4
