description: ARCOPT with SR1 and an arc search
target: hcsolvers.methods.arcopt:sr1_arc
