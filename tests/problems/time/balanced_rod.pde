# Status: approximate
# Rounding starts the growing solution.
time t in [0, 30]
field u
u'' = u
u(0) = 1
u'(0) = -1
exact u = exp(-t)
expect u(5) = exp(-5) within 1e-10
expect max_error(u) < 1e-2
