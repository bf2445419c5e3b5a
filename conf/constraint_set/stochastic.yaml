description: rows sum to 1; starts from an LP point
columns: false
start: lp
