description: random edges, added until every node has at least two
target: hcbench.families.sparse_graphs:threshold
sizes: [30, 60]
count: 8
