description: a one-dimensional Kohn-Sham model; the size is the number of grid points
target: hcbench.families.orthogonal:kohn_sham
sizes: [64, 128, 256]
