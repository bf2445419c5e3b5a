description: the max-cut SDP relaxation, on Gset and torus graphs (public data) or your files
target: hcbench.families.orthogonal:maxcut
instances: null  # or some, as in [G22,toruspm3-8-50]
