# Says: no solution
time t in [0, 1]
field y
y' = -y
y(0) = 1
y(0) = 2
