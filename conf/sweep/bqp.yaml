# @package _global_
description: binary quadratic programs, with and without the preconditioner
families: [bqp]
solvers: [smoothing, smoothing_plain, smoothing_pd]
max_evals: null
solver:
  smoothing: {barrier_ratio: 0.5, penalty: 1, penalty_growth: 2}  # Ng's section 6.1.2
