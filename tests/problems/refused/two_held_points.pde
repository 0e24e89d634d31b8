# Says: do not meet
domain x in [0, 1]
field u
tolerance 1e-2
-u'' = 1
u = 0 on boundary
u(0.3) = 0.1
u(0.6) = 0.1
