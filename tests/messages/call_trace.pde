domain x in [0, 1], y in [0, 1]
field u: vector
let slope(v) = v + 1
let twice(v) = 2*slope(v)
model wall(v) {
  twice(v) = 0
}
wall(u)
