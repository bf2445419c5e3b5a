description: Hager and Zhang's first-order PASA (a reconstruction)
target: hcsolvers.methods.pasa:pasa
