# Status: solved
# Twenty pulses, each 2e-5 of the run wide and of area sqrt(pi).
time t in [0, 1]
field u
let phase = 20*pi*t + 1
u' = exp(-(sin(phase)/1e-3)^2)*abs(cos(phase))*20*pi/1e-3
u = 0 on t = 0
expect u(1) = 20*sqrt(pi) within 1e-9
