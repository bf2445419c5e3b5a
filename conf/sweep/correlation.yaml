# @package _global_
description: nearest low-rank correlation matrices
families: [correlation]
solvers: [cayley_bb]
max_evals: null
