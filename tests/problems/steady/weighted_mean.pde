# Status: solved
# The solution is a parabola, so its coefficients cannot show that the weight needs many more nodes.
domain x in [0, 1]
field u
-u'' = 2
u'(0) = 0
integral(u*cos(60*x)^2) = 0
let mass = 1/2 + sin(120)/240
let moment = 1/6 + (sin(120)/120 + 2*cos(120)/120^2 - 2*sin(120)/120^3)/2
exact u = moment/mass - x^2
expect max_error(u) < 1e-13
