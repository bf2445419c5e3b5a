# @package _global_
description: quadratic assignment by smoothing and by Cayley multistart
families: [qap]
solvers: [smoothing, smoothing_2opt, cayley_bb, scipy_faq]
max_evals: null
solver:
  smoothing: {barrier_ratio: 0.7, penalty: 0.01, penalty_growth: 1.43}  # Ng's section 6.3.2
  cayley_bb: {restarts: 119}  # Wen and Yin's 40 starts for each of three penalties
