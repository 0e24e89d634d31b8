# Heat conduction in three dimensions, with a conductivity that depends on the temperature
# Choose the plane of a picture with: --slice y=0.5 -o cube.png
domain x in [0, 2], y in [0, 1], z in [0, 1]
field T
tolerance 1e-6

div((1 + T)*grad(T)) = 0
T = sin(pi*y)^2*sin(pi*z)^2  on x = 0
T = 0                        on x = 2
dn(T) = 0                    on boundary except x = 0, x = 2

# The same heat crosses both ends.
report power = integral(at((1 + T)*T_x, x = 2), y, z)
expect integral(at((1 + T)*T_x, x = 0), y, z) = power within 1e-4
