description: doubly stochastic weights on arcs; the objective is the trace of the fundamental matrix
target: hcbench.problems.cycle.arcs.trace:Trace
start: perturbed
