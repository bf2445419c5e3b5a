# @package _global_
description: the bound-constrained CUTEst problems of Henderson's Table A.2
families: [cutest]
solvers: [arcopt, npasa, npasa_cg, pasa, ipopt]
max_evals: null
max_iterations: 1000
time_limit: 30
family:
  cutest: {tables: [A.2], largest: 130}
