description: rows and columns sum to 1
columns: true
start: centre
