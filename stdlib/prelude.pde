# The operators that every file sees without `use`.

# The divergence of a vector, or of each row of a matrix.
let div(u) = trace(grad(u))

# The sum of the second derivatives in space, of a scalar or of each component.
let laplace(u) = div(grad(u))

# The curl of a vector: a vector in 3D and a scalar in 2D. Of a scalar in 2D it is `[u_y, -u_x]`.
let curl(u) = if(rank(u) == 0 and dimension == 2, dot(levi_civita, grad(u)), trace(dot(levi_civita, grad(u))))

# The matrix of second derivatives in space.
let hessian(u) = grad(grad(u))

# The Laplacian of the Laplacian.
let biharmonic(u) = laplace(laplace(u))

# The derivative along the outward normal of a face.
let dn(u) = dot(grad(u), normal)

# The symmetric part of a matrix.
let sym(A) = (A + transpose(A))/2

# The sum over all indices of `a` times the conjugate of `b`.
let inner(a, b) = contract(a, conj(b))

# The length of a vector, or the Frobenius norm of a matrix.
let norm(a) = sqrt(re(inner(a, a)))
