# Without killing and with equal diffusivities, the reaction cancels in u + v, which relaxes to 1. The second
# pair starts in a uniform steady state, where u v = feed + kill and feed (1 - u) = u v^2.
use reactions
domain x in [0, pi]
time t in [0, 0.5]
field u, v, p, q
tolerance 1e-7
gray_scott(u, v, 1, 1, 0.5, 0)
gray_scott(p, q, 1, 2, 0.0625, 0.0625)
dn([u, v, p, q]) = 0                                 on boundary
[u, v, p, q] = [0.75 + 0.1*cos(x), 0.25, 0.5, 0.25]  on t = 0
expect u(0, 0.5) + v(0, 0.5) = 1 + 0.1*exp(-0.75) within 1e-6
expect [p(1, 0.5), q(1, 0.5)] = [0.5, 0.25] within 1e-6
