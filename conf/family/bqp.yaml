description: binary quadratic programs, from the OR-Library (public data) or your files
target: hcbench.families.discrete:bqp
convention: accepted  # or ng, which counts the diagonal twice, as Ng's tables do
