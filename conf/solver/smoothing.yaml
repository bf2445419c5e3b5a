description: Ng's primal barrier smoothing (Algorithm 3.1)
target: hcsolvers.methods.smoothing:smoothing
precondition: true
refinement: lanczos  # lanczos, coordinate or none
