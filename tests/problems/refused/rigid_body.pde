# Says: leave `u` undetermined
domain x in [0, 1], y in [0, 1]
field u: vector
let s = div(u)*identity + 2*sym(grad(u))
div(s) = 0
dot(s, normal) = normal on boundary
