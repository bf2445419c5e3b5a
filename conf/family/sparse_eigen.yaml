description: the two largest eigenvalues of mhd4800b (public data)
target: hcbench.families.orthogonal:sparse_eigen
vectors: [2]
