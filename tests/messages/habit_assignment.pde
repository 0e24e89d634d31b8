domain x in [0, 1]
field u
k = 2
f(x) = x^2
