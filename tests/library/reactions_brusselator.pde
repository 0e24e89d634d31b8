# At b = 1 + a^2 a small disturbance of the uniform state oscillates with the frequency a.
use reactions
domain x in [0, 1]
time t in [0, pi/2]
field u, v
tolerance 1e-8
brusselator(u, v, 1, 2, 2, 5)
dn([u, v]) = 0            on boundary
[u, v] = [2 + 1e-4, 2.5]  on t = 0
expect [u(0.5, pi/2), v(0.5, pi/2)] = [2 - 1e-4, 2.5] within 1e-6
