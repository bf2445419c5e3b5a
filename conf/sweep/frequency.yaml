# @package _global_
description: frequency assignment, on generated instances (Ng's are private)
families: [frequency]
solvers: [smoothing, smoothing_pd]
max_evals: null
solver:
  smoothing: {barrier_ratio: 0.95, penalty: 0, accuracy: 0.001, tolerance: 0.001}  # Ng's section 6.2.4
