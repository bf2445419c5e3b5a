description: Hager and Tarzanagh's NPASA (a reconstruction)
target: hcsolvers.methods.pasa:npasa
