description: Wen and Yin's Algorithm 2, with Barzilai-Borwein steps
target: hcsolvers.methods.cayley:cayley_bb
