# Heat conduction in three dimensions, with a conductivity that depends on the temperature
# Choose the plane of a picture with: --slice y=0.5 -o cube.png
domain x in [0, 2], y in [0, 1], z in [0, 1]
field T
tolerance 1e-6

div((1 + T)*grad(T)) = 0
T = sin(pi*y)^2*sin(pi*z)^2  on x = 0
T = 0                        on x = 2
dn(T) = 0                    on boundary except x = 0, x = 2

# T + T^2/2 is harmonic, so its mean over a section falls linearly, from 41/128 to 0.
report power = integral(at((1 + T)*T_x, x = 2), y, z)
expect power = -41/256 within 1e-6
