# Status: solved
# The only solution lies beyond two folds of the path from the guess. The value is from shooting.
domain x in [0, 1]
field y
y'' = y*exp(8*(1 - y)/(1 + 0.4*(1 - y)))
y'(0) = 0
y(1) = 1
guess y = 1
expect y(0.6) = 0.0063937488694 within 1e-9
