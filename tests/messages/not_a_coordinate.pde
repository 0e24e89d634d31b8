domain x in [0, 1]
field u
diff(u, 2) = 0
