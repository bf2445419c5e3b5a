# @package _global_
description: the course report's Table 1, on three constraint sets
families: [random_cubic, nonregular]
constraints: [stochastic, doubly_stochastic, stochastic_centered]
solvers: [active_set]
family:
  random_cubic: {sizes: [10, 20]}
  nonregular: {sizes: [16]}
