description: binary quadratic programs, from the OR-Library (public data) or your files
target: hcbench.families.discrete:bqp
convention: accepted  # ng counts the diagonal twice, as his tables do
