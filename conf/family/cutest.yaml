description: the CUTEst problems of Henderson's appendix (needs the cutest extra)
target: hcbench.families.cutest:cutest
tables: [A.1, A.2, A.3]
largest: 130    # variables; each problem comes at the size nearest to his within this
problems: null  # or a few names, as in [HS24,HS36]
