description: Haythorpe's four graphs, with Henderson's 20 starts (public data)
target: hcbench.families.public_graphs:haythorpe
