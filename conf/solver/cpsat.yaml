description: OR-Tools' CP-SAT, the exact reference
target: hcbench.problems.combinatorial:cpsat
kind: combinatorial
libraries: [ortools]
