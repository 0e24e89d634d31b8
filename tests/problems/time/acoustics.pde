# Status: solved
domain x in [0, 1]
time t in [0, 4]
field p, v
p_t + v_x = 0
v_t + p_x = 0
v = 0 on boundary
p = cos(2*pi*x) on t = 0
v = 0 on t = 0
exact p = cos(2*pi*x)*cos(2*pi*t)
expect max_error(p) < 1e-11
