# @package _global_
description: logdet against the direct searches on gadget graphs, with set-up on the clock
families: [gadgets]
sizes: [720, 1440, 2880]
count: 6
constraints: [trees]
controls: [no_equations, no_determinant]
constraint_set:
  no_equations: {base: trees, tight: false}
  no_determinant: {base: trees, determinant: false}
solvers: [logdet, sat, cpsat, clingo, lkh, rotations, treewidth, sampling]
solver:  # the searches get the subtour constraints from which trees takes its equations
  sat: {encoding: edges}  # its second formula, on arcs, only slows it down on these graphs
  cpsat: {short_cycles: true}
  clingo: {short_cycles: true}
start: perturbed
max_evals: null
time_limit: 20
count_setup: true
settle_limit: 1  # the exact search decides few of these graphs, and the others count all the same
