description: cayley_bb, then 2-opt (quadratic assignment only)
target: hcbench.problems.polished:cayley_2opt
kind: hybrid
