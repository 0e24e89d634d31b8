# An unknown function: the conductivity along a rod, from its temperature under a known flux
# The table is synthetic: it was made with k = 1 + 0.8*exp(-((x - 0.6)/0.2)^2), and noise of 0.001.
domain x in [0, 1]
field T, k

div(k*grad(T)) = 0
T = 0        on x = 0
k*dn(T) = 1  on x = 1
observe T from "conductivity.csv" with sigma 0.001
regularize k

report peak = k(0.6)

expect peak = 1.8 within 5%
expect k(0.2) = 1.015 within 5%
