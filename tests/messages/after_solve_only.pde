domain x in [0, 1]
field u
u'' = maximum(u)
