# Two numbers of a cooling fin from twelve thermometers, with error bars
# The table is synthetic: it was made with m = 9 and base = 85, and noise of 0.2.
domain x in [0, 0.2]
field T
param air = 20
unknown m = 1 in [0, 100], base = 50

T'' = m^2*(T - air)
T(0) = base
T'(0.2) = 0
observe T from "fin.csv" with sigma 0.2

report tip = T(0.2)

expect [m/9, base/85] = [1, 1] within 0.02
expect abs(m - 9)/std_error(m) < 2
expect abs(base - 85)/std_error(base) < 2
