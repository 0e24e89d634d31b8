# A vector potential in 3D from its Laplacian, and the field that is its curl.
domain x in [0, 1], y in [0, 1], z in [0, 1]
field A: vector
degree 4
laplace(A) = [2*y, 2*z, 2*x]
A = [y*z^2, z*x^2, x*y^2]  on boundary
expect curl(A)(0.5, 1, 0.25) = [0.75, -0.5, 0.1875] within 1e-10
