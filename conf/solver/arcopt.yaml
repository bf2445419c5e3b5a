description: Henderson's ARCOPT, a reduced-gradient arc search
target: hcsolvers.methods.arcopt:arcopt
arc: nem  # nem, line, more_sorensen, goldfarb or gradient_flow
