description: rows sum to 1; starts from the centre (the report's additional constraints)
columns: false
start: centre
