# A heated slab loses all its heat, q L = 20, through its one cooled wall.
use heat
domain x in [0, 2]
field T
degree 6
conduction(T, 4, 10)
insulated(T)                   on x = 0
convective_wall(T, 4, 5, 300)  on x = 2
expect T(2) = 304 within 1e-9
expect T(0) = 309 within 1e-9
expect heat_flux(T, 4)(1) = [10] within 1e-9
expect at(heat_loss(T, 4), x = 2) = 20 within 1e-9
