# @package _global_
description: BFGS and SR1 in line and arc searches, on Henderson's Tables A.4 and A.5
families: [cutest_a4, cutest_a5]
solvers: [bfgs_line, bfgs_arc, sr1_arc]
max_evals: null
max_iterations: 1000
time_limit: 30
family:
  cutest: {largest: 50}
  cutest_a4: {base: cutest, tables: [A.4]}
  cutest_a5: {base: cutest, tables: [A.5]}
