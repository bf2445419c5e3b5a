description: random connected graphs of degree 4
base: random_cubic
degree: 4
sizes: [10, 20, 30]
