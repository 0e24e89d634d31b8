# A first-order reaction in a slab has a cosh profile, here with the Thiele modulus 2.
use reactions
domain x in [-1, 1]
field c
degree 20
steady_reaction_diffusion(c, 0.5, -2*c)
c = 1  on boundary
exact c = cosh(2*x)/cosh(2)
expect max_error(c) < 1e-10
expect michaelis_menten(3, 8, 1) = 6 within 1e-14
expect logistic(1, 2, 4) = 1.5 within 1e-14
expect gas_constant = 6.02214076e23*1.380649e-23 within 1e-13
# The rule of thumb: at 53.6 kJ/mol, ten degrees above room temperature double a rate.
expect arrhenius(1, 53600, 310)/arrhenius(1, 53600, 300) = 2 within 1e-3
