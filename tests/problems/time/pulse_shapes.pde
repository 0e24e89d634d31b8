# Status: approximate
# Time is rounded to 1e-9 of these widths. Pulses of every shape, each of area 1, on a smooth background.
time t in [0, 1]
field u
param w = 1e-7
let s(c) = (t - c)/w
let smooth = exp(-s(0.11)^2)/sqrt(pi) + sech(s(0.23))^2/2 + (tanh(s(0.37) + 1) - tanh(s(0.37) - 1))/4
let sharp = if(abs(s(0.59)) < 1, 0.5, 0) + max(0, 1 - abs(s(0.71)))
u' = cos(t) + (smooth + sharp)/w
u = 0 on t = 0
expect u(1) = sin(1) + 5 within 1e-7
