# Says: passes 1e150
time t in [0, 500]
field y
y' = y
y(0) = 1
