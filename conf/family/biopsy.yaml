description: generated placement of biopsy needles; the size is the number of zones
target: hcbench.families.discrete:biopsy
sizes: [48]
count: 1
needles: [6, 8, 10, 12, 14, 16]
