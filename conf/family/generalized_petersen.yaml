description: the generalized Petersen graph GP(size / 2, step), which at these sizes has just three Hamiltonian cycles
target: hcbench.families.hard_graphs:generalized_petersen
step: 2
sizes: [18, 30, 42, 66]
count: 1  # copies of the graph, with the nodes renumbered
