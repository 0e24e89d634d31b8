domain x in [0, 1]
field u: complex
u'' = 2j
u(0) = i
