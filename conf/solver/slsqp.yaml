description: SciPy's SLSQP
target: hcsolvers.methods.scipy_methods:slsqp
libraries: [scipy]
