description: edges, with a term that favours an even number of edges leaving each triangle
target: hcbench.problems.cycle.edges.with_parity:EdgesWithParity
start: perturbed
