description: a planted cycle, plus each other edge with probability p
base: nonregular
directed: false
sizes: [10, 16]
