description: a planted cycle, plus each other arc with probability p
target: hcbench.families.random_graphs:nonregular
p: 0.5
directed: true
sizes: [10, 16, 20]
count: 20
