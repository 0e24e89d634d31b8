domain x in [0, 1]
field u
model bar(u) {
  param k = 1
  u'' = 1
}
bar(u)
