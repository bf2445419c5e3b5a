description: ARCOPT with BFGS and an arc search
target: hcsolvers.methods.arcopt:bfgs_arc
