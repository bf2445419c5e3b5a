description: NPASA with conjugate gradients for its eigensolve (a reconstruction)
target: hcsolvers.methods.pasa:npasa_cg
