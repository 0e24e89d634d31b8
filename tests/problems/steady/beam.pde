# Status: solved
domain x in [0, 10]
field w
2e7*w'''' = -1e3
w(0) = 0
w'(0) = 0
w''(10) = 0
w'''(10) = 0
exact w = -1e3/(24*2e7)*x^2*(x^2 - 40*x + 600)
expect max_error(w) < 1e-14
