description: electrons on a sphere
target: hcbench.families.orthogonal:thomson
sizes: [50, 100, 200, 300, 400, 500]
