# @package _global_
description: biopsy needles, on generated instances (Ng's are private)
families: [biopsy]
solvers: [smoothing, smoothing_pd]
max_evals: null
solver:  # Ng's section 6.4
  smoothing: {barrier_ratio: 0.75, penalty: 0.1, penalty_growth: 1.33, newton_steps: 20, accuracy: 0.1}
