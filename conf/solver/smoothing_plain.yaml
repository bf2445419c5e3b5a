description: smoothing without its preconditioner
base: smoothing
precondition: false
