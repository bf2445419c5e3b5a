# @package _global_
description: the largest eigenvalues, compared with ARPACK
families: [eigen]
solvers: [cayley_bb, eigsh]
max_evals: null
