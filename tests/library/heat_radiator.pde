# A wall radiates what enters at the other one.
use heat
domain x in [0, 0.1]
field T
degree 6
guess T = 500
conduction(T, 50, 0)
heated_wall(T, 50, 2000)         on x = 0
radiating_wall(T, 50, 0.8, 300)  on x = 0.1
expect T(0.1) = (300^4 + 2000/(0.8*5.670374419e-8))^(1/4) within 1e-7
expect T(0) - T(0.1) = 4 within 1e-7
# From the exact values of Boltzmann's and Planck's constants and the speed of light.
expect stefan_boltzmann = 2*pi^5*1.380649e-23^4/(15*6.62607015e-34^3*299792458^2) within 1e-17
