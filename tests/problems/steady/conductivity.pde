# Status: solved
domain x in [0, 1]
field T
diff(T^3*T', x) = 0
T(0) = 300
T(1) = 900
exact T = (300^4 + (900^4 - 300^4)*x)^(1/4)
expect max_error(T) < 9e-8
