description: ARCOPT along the modified gradient flow
base: arcopt
arc: gradient_flow
