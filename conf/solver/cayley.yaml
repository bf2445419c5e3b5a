description: Wen and Yin's Algorithm 1, with a Wolfe line search
target: hcsolvers.methods.cayley:cayley
