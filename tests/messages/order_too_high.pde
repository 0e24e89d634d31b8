domain x in [0, 1]
field u
diff(diff(u, x, 20), x, 20) = 0
