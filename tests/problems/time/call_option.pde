# Status: approximate
# Rough at the strike. Black and Scholes's formula gives 10.4505836.
domain S in [20, 400]
time t in [0, 1]
field V
degree 120
param r = 0.05, sigma = 0.2, K = 100
V_t + sigma^2*S^2*V_SS/2 + r*S*V_S = r*V
V = max(S - K, 0) on t = 1
V = 0 on S = 20
V = S - K*exp(-r*(1 - t)) on S = 400
expect V(100, 0) = 10.4505836 within 1e-5
