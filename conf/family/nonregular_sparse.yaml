description: a planted cycle, plus a few edges at each node
base: nonregular
directed: false
extra_degree: 1.5
sizes: [20, 30]
