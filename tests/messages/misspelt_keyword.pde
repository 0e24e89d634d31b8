domain x in [0, 1]
feild u
u'' = 1
