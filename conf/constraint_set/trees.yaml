description: edges_parity with the tight subtour constraints of short cycles, or arc_trees on a digraph
target: hcbench.problems.cycle.trees:Trees
start: perturbed
