# Says: no unique solution
domain x in [0, 1]
field p, v
p' = 30*pi*v
v' = -30*pi*(p - 1)
p = 1 on boundary
