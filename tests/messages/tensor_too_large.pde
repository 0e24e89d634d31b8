domain x in [0, 1]
field u
let square(a) = outer(a, a)
let large = square(square(square(square([1, 2, 3]))))
