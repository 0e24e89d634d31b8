# Status: solved
# The value is from the closed form of Bernoulli's equation for 1/abs(z)^2, by quadrature.
time t in [0, 500]
field z: complex
z' = (0.002*t - 0.5 + 1i)*z - abs(z)^2*z
z(0) = 0.1
expect abs(z(500)) = 0.0980504 within 1e-7
