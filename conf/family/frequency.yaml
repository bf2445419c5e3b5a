description: generated frequency assignment; the size is the number of stations
target: hcbench.families.discrete:frequency
sizes: [10, 137]
count: 1
frequencies: [3, 5, 8]
