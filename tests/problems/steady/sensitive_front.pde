# Status: solved
# A change of 1e-3 at one end moves the front by 0.24, which a loose tolerance must not hide.
domain x in [-1, 1]
field u
tolerance 1e-3
0.1*u'' = u*u'
u(-1) = 1 + 1e-3
u(1) = -1
let A = 1.0010080278061535
exact u = -A*tanh(A*(x - 0.241423606923876)/0.2)
expect max_error(u) < 1e-5
