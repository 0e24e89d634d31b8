field w
let load = 1
