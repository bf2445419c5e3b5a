description: ARCOPT with BFGS and a line search
target: hcsolvers.methods.arcopt:bfgs_line
