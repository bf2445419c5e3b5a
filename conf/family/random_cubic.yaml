description: random connected graphs of degree 3
target: hcbench.families.random_graphs:random_regular
degree: 3
sizes: [20, 30]
count: 20
