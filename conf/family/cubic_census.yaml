description: every connected cubic graph of a size (4 to 16 nodes)
target: hcbench.families.cubic:cubic_census
sizes: [10, 12, 14]
