description: the nearest low-rank correlation matrix
target: hcbench.families.orthogonal:correlation
sizes: [500]
ranks: [2, 5, 10, 20, 50]
weighted: [false, true]
