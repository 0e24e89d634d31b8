domain x in [0, 1]
field u
model ends(u) {
  u = 0  on x = 0
}
ends(u)  on x = 1
