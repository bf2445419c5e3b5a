description: NPASA with conjugate gradients for its eigenvalue problem (a reconstruction)
target: hcsolvers.methods.pasa:npasa_cg
