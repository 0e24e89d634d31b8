# A sweep: Bratu's problem, followed to the edge of its fold near c = 3.5138
# Plot the report against the parameter with: -o bratu.png
domain x in [0, 1]
field u
param c = 1
sweep c = 0.5, 1, 1.5, 2, 2.5, 3, 3.25, 3.5

u'' + c*exp(u) = 0
u = 0  on boundary

report peak = u(0.5)

# The closed form of the solution ties the peak to c.
expect cosh(sqrt(c*exp(peak)/8)) = exp(peak/2) within 1e-9
