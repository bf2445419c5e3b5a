description: Pósa's rotation and extension, compiled; a heuristic for undirected graphs
target: hcbench.problems.cycle.baselines.rotations:rotations
kind: combinatorial
