description: SciPy's eigsh (ARPACK)
target: hcbench.problems.orthogonal:arpack
kind: reference
libraries: [scipy]
