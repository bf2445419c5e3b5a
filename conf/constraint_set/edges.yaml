description: one variable per edge, summing to 2 at each node; the objective counts spanning trees
target: hcbench.problems.cycle.edges.formulation:Edges
start: perturbed
