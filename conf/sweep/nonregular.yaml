# @package _global_
description: planted cycles in directed, undirected and sparse random graphs
families: [nonregular, nonregular_undirected, nonregular_sparse, nonregular_sparse_directed]
solvers: [active_set, arcopt, npasa, npasa_cg, pasa, ipopt, logdet_single, logdet, sampling]
start: perturbed
count: 12
max_evals: 300  # otherwise a few slow descents use thousands of evaluations, and most of the time
family:
  nonregular_sparse: {sizes: [20, 30, 60]}  # the dense families do not distinguish the solvers
