# The travelling front of Ablowitz and Zeppetella, a front between phases at rest, and decay with diffusion.
use reactions
domain x in [-1, 1]
time t in [0, 0.5]
field population, phase, c
tolerance 1e-8
let front = (1 + exp(x/sqrt(6) - 5*t/6))^-2
let wall = tanh(x/(sqrt(2)*0.8))
let decay = cos(x)*exp(-3*t)
fisher_kpp(population, 1, 1)
allen_cahn(phase, 0.8)
reaction_diffusion(c, 2, -c)
[population, phase, c] = [front, wall, decay]  on boundary, t = 0
exact population = front, phase = wall, c = decay
expect max_error(population) < 1e-7
expect max_error(phase) < 1e-7
expect max_error(c) < 1e-7
