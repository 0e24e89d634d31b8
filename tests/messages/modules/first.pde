use "second.pde"
