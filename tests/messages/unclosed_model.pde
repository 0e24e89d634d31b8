domain x in [0, 1]
field u
model bar(u) {
  u'' = 1
