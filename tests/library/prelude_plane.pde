# The Laplace problem for a harmonic function, and each operator against its value by hand.
domain x in [0, 1], y in [0, 2]
field u
degree 8
let g = x^3 - 3*x*y^2
let v = [x^2*y, x + y^3]
laplace(u) = 0
dn(u) + u = dn(g) + g  on boundary
expect u(0.5, 1) = -1.375 within 1e-10
expect at(dn(u), x = 0, y = 1) = 3 within 1e-9
expect hessian(u)(1, 1) = [[6, -6], [-6, -6]] within 1e-8
expect curl(u)(1, 2) = [-12, 9] within 1e-9
expect div(v)(1, 2) = 16 within 1e-13
expect curl(v)(0.5, 2) = 0.75 within 1e-13
expect sym(grad(v))(0.5, 1) = [[1, 0.625], [0.625, 3]] within 1e-13
expect biharmonic(x^2*y^2 + x^4) = 32 within 1e-13
expect inner([1i, 2], [3, 1i]) = 1i within 1e-13
expect norm([[1, 2], [2, 4i]]) = 5 within 1e-13
