description: the CUTEst problems of Henderson's appendix (needs the cutest extra)
target: hcbench.families.cutest:cutest
tables: [A.1, A.2, A.3]
largest: 130    # the most variables; within this, each problem takes the size nearest to Henderson's
problems: null  # or a few names, as in [HS24,HS36]
