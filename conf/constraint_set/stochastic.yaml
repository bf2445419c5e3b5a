description: rows sum to 1; starts from a linear program's solution
columns: false
start: lp
