description: quadratic assignment, from QAPLIB (public data) or your files
target: hcbench.families.discrete:qap
instances: [nug12, nug15, nug20, nug30, ste36a, ste36b]  # or all
