# The bright soliton of an attracting condensate keeps its shape.
use quantum
domain x in [-1, 1]
time t in [0, 0.5]
field psi: complex
tolerance 1e-8
let soliton = sech(x)*exp(0.5i*t)
gross_pitaevskii(psi, 0, -1)
psi = soliton  on boundary, t = 0
exact psi = soliton
expect max_error(psi) < 1e-6
