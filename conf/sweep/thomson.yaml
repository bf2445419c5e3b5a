# @package _global_
description: electrons on a sphere
families: [thomson]
solvers: [cayley, cayley_bb]
max_evals: null
