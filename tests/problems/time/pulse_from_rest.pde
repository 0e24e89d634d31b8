# Status: solved
time t in [0, 10]
field y
y' = exp(-30*(t - 4)^2)
y(0) = 0
exact y = sqrt(pi/30)*(1 + erf(sqrt(30)*(t - 4)))/2
expect max_error(y) < 1e-12
expect final_loss < 1e-12
