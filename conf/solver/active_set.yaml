description: the course report's active-set modified Newton method
target: hcsolvers.methods.active_set:active_set
direction: curvature        # curvature, newton, combined or steepest
modification: eigenvalues   # eigenvalues or cholesky
