description: self-consistent iteration for the Kohn-Sham model
target: hcbench.problems.kohn_sham:scf
kind: reference
