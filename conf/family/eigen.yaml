description: the largest eigenvalues of dense random matrices, or of your Matrix Market files
target: hcbench.families.orthogonal:eigen
sizes: [500, 1000, 2000]
vectors: [6]
