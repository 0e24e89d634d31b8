# Status: solved
domain r in [0, 1]
field c
c'' + 2/r*c' = 9*c
c'(0) = 0
c(1) = 1
expect c(0) = 0.29946470900646817 within 1e-10
exact c = if(r > 0, sinh(3*r)/(r*sinh(3)), 3/sinh(3))
expect max_error(c) < 1e-12
