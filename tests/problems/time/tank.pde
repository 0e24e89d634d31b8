# Status: solved
time t in [0, 3]
field y
y' = if(y < 1, 1, 0.25)
y(0) = 0.123
expect y(3) = 1.53075 within 1e-9
