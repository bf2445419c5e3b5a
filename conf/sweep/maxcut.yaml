# @package _global_
description: the max-cut SDP relaxation
families: [maxcut]
solvers: [cayley_bb]
max_evals: null
solver:
  cayley_bb: {max_iterations: 600}  # Wen and Yin's section 5.4
