# @package _global_
description: arcs, edges, the edges' control, trace and occupation, on the census and on random graphs of several sizes
families: [cubic_census, random_cubic, random_quartic, nonregular_sparse]
constraints: [doubly_stochastic, edges, edges_control, trace, occupation]
solvers: [active_set, logdet_single, sampling]
start: perturbed
count: 8  # most of the time goes to the projections of `sampling` on occupation
max_evals: 300  # on arcs, active_set can use thousands of evaluations, which would double the time
family:
  random_cubic: {sizes: [20, 40, 60]}
  random_quartic: {sizes: [10, 20, 40]}
  nonregular_sparse: {sizes: [10, 20, 40]}
