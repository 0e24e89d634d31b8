# Status: approximate
# The sag does not suit the hinges, so the modes fall like a power. The value is their sum.
param EI = 291.6667, m = 1.385, c = 0.01, L = 5
domain x in [0, L]
time t in [0, 1]
field w
m*w_tt + c*w_t + EI*w_xxxx = 0
w = 0     on boundary
w_xx = 0  on boundary
w = x*(L^3 - 2*L*x^2 + x^3)/(24*EI)  on t = 0
w_t = 0   on t = 0
expect w(2.5, 1) = 0.02369439075 within 5e-6
