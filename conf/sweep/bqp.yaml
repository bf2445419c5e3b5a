# @package _global_
description: binary quadratic programs, with and without the preconditioner
families: [bqp]
solvers: [smoothing, smoothing_plain, smoothing_pd]
max_evals: null
solver:  # slower than Ng's section 6.1.2, which `hcbench paper` follows, and within his Table 5.1
  smoothing: {barrier: 1000, barrier_ratio: 0.8, penalty: 0.01, penalty_growth: 1.25}
