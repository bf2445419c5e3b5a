description: the FHCP Challenge graphs of up to 500 nodes (public data)
target: hcbench.families.public_graphs:fhcp
numbers: null  # or some of 1 to 84 and 1001
