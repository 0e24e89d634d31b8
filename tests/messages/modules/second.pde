use "first.pde"
