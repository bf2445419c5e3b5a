description: GP(size / 2, step), which at these sizes has just three cycles
target: hcbench.families.hard_graphs:generalized_petersen
step: 2
sizes: [18, 30, 42, 66]
count: 1  # relabellings
