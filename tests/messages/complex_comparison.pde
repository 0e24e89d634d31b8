domain x in [0, 1]
field u: complex
u'' = max(u, 0)
