description: smoothing, then 2-opt (quadratic assignment only)
base: smoothing
target: hcbench.problems.polished:smoothing_2opt
kind: hybrid
