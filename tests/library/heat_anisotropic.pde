# In a crystal, heat does not flow straight down the gradient.
use heat
domain x in [0, 1], y in [0, 1]
field T
degree 6
let k = [[2, 1], [1, 3]]
conduction(T, k, -2)
T = x*y  on boundary
expect heat_flux(T, k)(0.5, 0.25) = [-1, -1.75] within 1e-9
