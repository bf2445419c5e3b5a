# @package _global_
description: random graphs of degree 4
families: [random_quartic]
solvers: [active_set, arcopt, npasa, npasa_cg, pasa, ipopt, logdet_single, logdet, sampling]
start: perturbed
count: 12
max_evals: 300  # otherwise a few slow descents use thousands of evaluations, and most of the time
family:
  random_quartic: {sizes: [10, 20, 30, 60]}  # the solvers differ little on the small ones
