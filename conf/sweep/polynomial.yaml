# @package _global_
description: polynomials on spheres, and stability numbers
families: [polynomial]
solvers: [cayley_bb]
max_evals: null
starts: 10
