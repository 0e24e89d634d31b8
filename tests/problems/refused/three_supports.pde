# Says: do not meet this condition
domain x in [0, 2]
field w
43750*w'''' = 1000
w = 0 on boundary
w'' = 0 on boundary
w(1) = 0
