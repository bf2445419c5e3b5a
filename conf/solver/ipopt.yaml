description: Ipopt with the exact Hessian
target: hcsolvers.methods.ipopt:ipopt
libraries: [ipyopt]
