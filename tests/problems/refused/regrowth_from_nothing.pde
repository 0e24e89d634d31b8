# Says: solve for its logarithm
time t in [0, 1400]
field y
y' = (t/700 - 1)*y
y(0) = 1
