description: discounted occupational measures on arcs, with a quadratic objective
target: hcbench.problems.cycle.occupation:Occupation
start: perturbed
