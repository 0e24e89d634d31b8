domain x in [0, 1]
field u
dt(u) = u''
