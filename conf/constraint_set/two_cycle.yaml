description: doubly stochastic, with x_ij + x_ji <= 1
columns: true
two_cycles: true
start: centre
