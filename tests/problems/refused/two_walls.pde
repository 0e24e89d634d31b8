# Says: the conditions on `x = 0.1` contradict each other
use heat
domain x in [0, 0.1]
time t in [0, 3600]
field T
let k = 54 - 0.02*(T-273)
transient_conduction(T, 7850*600, k, 0)
insulated(T) on x = 0
convective_wall(T,k,25,1473) on x = 0.1
radiating_wall(T,k,0.8,1473) on x = 0.1
T = 293 on t = 0
