# @package _global_
description: a one-dimensional Kohn-Sham model, compared with self-consistent iteration
families: [kohn_sham]
solvers: [cayley_bb, scf]
max_evals: null
