description: knight's moves on the squarest board with that many squares
target: hcbench.families.hard_graphs:knight
sizes: [30, 36, 64]
count: 1  # copies of the graph, with the nodes renumbered
