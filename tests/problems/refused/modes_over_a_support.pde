# Says: cannot bear this condition inside the domain
domain x in [0, 2]
field w
eigenvalue l
w'''' = l*w
w = 0 on boundary
w'' = 0 on boundary
w(1) = 0
