description: plain backtracking with propagation
target: hcbench.problems.combinatorial:backtracking
kind: combinatorial
