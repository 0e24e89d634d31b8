# A complex eigenproblem in a sweep: flow in a channel turns unstable at Reynolds number 5772.22
# A wave exp(i*k*(x - c*t)) on the flow U obeys the Orr-Sommerfeld equation, and grows if im(c) > 0.
domain y in [-1, 1]
field v: complex
param Re = 5772.22, k = 1.02056
eigenvalue c
modes 1 near 0.26
sweep Re = 4000, 5000, 7000, 5772.22

let U = 1 - y^2
let L(f) = f'' - k^2*f

L(L(v)) = 1i*k*Re*((U - c)*L(v) - U''*v)
v = 0   on boundary
v' = 0  on boundary

report growth = k*im(c[1])

# Orszag's wave speed at the onset (1971), where the wave neither grows nor decays.
expect c[1] = 0.26400174 within 1e-8
