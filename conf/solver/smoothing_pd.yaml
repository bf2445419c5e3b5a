description: Ng's primal-dual smoothing (section 3.2)
base: smoothing
target: hcsolvers.methods.smoothing:smoothing_pd
