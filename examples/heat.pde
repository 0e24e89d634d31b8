# The heat equation in time: a hot spot spreads over an insulated plate
# Animate it with: -o heat.gif
domain x in [-1, 1], y in [-1, 1]
time t in [0, 0.06]
field T
tolerance 1e-8

T_t = laplace(T)
dn(T) = 0  on boundary
T = ((1 + cos(pi*x))*(1 + cos(pi*y))/4)^4*(1 + sin(pi*x/2))  on t = 0

report peak = maximum(T(t = 0.06))

# No heat leaves, and the value at the centre is the sum of a cosine series.
expect T(0, 0, 0.06) = 0.287518336 within 1e-7
expect integral(T(t = 0.06)) = (35/64)^2 within 1e-7
