"""Blossom inequalities (Edmonds, 1965), which cut off weights of 1/2 around an odd cycle.

A cover by cycles crosses the boundary of any set of nodes an even number of times. So for an odd
set T of the boundary's edges, it leaves out one of T or uses another:
Σ_T (1 − x) + Σ_others x ≥ 1.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hcbench.problems.cycle.edges.polytope import EdgePolytope
from hcsolvers.core.arrays import Array

FRACTIONAL = 0.2  # from 0 and from 1; interior methods stop short of the bounds
VIOLATED = 0.9  # a cut is made where the left-hand side above is less than this


def violated_blossoms(polytope: EdgePolytope, x: Array) -> list[tuple[Array, float]]:
    """Blossom inequalities that x violates, each as (row, limit) for row·x ≥ limit.

    The sets tried are the components of the fractional edges. T, the *teeth*, is the boundary's
    edges above 1/2.
    """
    nodes, edges = polytope.demand.size, polytope.edges
    fractional = edges[np.minimum(x, 1 - x) > FRACTIONAL]
    links = sparse.csr_array((np.ones(len(fractional)), fractional.T), (nodes, nodes))
    component = connected_components(links, directed=False)[1]
    cuts = []
    for label in np.unique(component[fractional]):
        inside = component == label
        crossing = inside[edges].sum(axis=1) == 1
        teeth = crossing & (x > 0.5)
        # A forced edge inside the set has two ends in it, so only one that crosses counts.
        is_odd = (teeth.sum() + inside[polytope.forced].sum()) % 2
        row, limit = crossing - 2.0 * teeth, 1.0 - teeth.sum()
        if is_odd and row @ x - limit < VIOLATED - 1:
            cuts.append((row, limit))
    return cuts
