description: dynamic programming over a tree decomposition; exact, for graphs of small treewidth
target: hcbench.problems.cycle.baselines.treewidth:treewidth
kind: combinatorial
