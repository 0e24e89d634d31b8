# Says: no unique solution
domain x in [-1, 1]
field u
0.002*u'' - x*u' = 1e-13
u = 1 on boundary
