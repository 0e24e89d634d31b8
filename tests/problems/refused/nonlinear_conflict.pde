# Says: contradict
domain x in [0, 1], y in [0, 1]
field T
tolerance 1e-2
laplace(T) = 0
T = 0 on x = 0
dn(T) = 0 on y = 0, y = 1
dn(T) + T = 1 on x = 1
dn(T) + 2*T^4 = 1.1 on x = 1
