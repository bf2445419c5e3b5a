description: flower snarks with one edge added at random
target: hcbench.families.hard_graphs:flower_snark
sizes: [20, 28, 36]
count: 3
