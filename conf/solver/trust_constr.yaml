description: SciPy's trust-constr with the exact Hessian
target: hcsolvers.methods.scipy_methods:trust_constr
libraries: [scipy]
