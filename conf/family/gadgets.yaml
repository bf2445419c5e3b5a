description: gadgets that a cycle can cross in two ways, joined at random
target: hcbench.families.gadgets:gadgets
edges_per_port: 3.5
sizes: [180, 360]
count: 8
