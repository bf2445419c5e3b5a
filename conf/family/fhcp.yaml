description: the FHCP Challenge graphs, by default those of up to 500 nodes (public data)
target: hcbench.families.public_graphs:fhcp
# If the next three keys are null, the graphs are 1 to 84. Otherwise each key in turn filters all 1,001.
numbers: null  # or some of 1 to 1001, or all
categories: null  # or some of the set's families, as in [flower_snarks,sheehan]
sample: null  # or the size of a stratified sample
