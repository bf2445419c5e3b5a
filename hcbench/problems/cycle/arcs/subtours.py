"""Subtour cuts (the report's §4.3): at least one unit of weight must leave every set of nodes."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from hcbench.problems.cycle.arcs.polytope import ArcPolytope
from hcsolvers.core.arrays import Array

UNIT = 10**6  # SciPy's flows are whole numbers
VIOLATED = 0.99  # a cut is made where less weight than this leaves a set
CUTS_AT_A_TIME = 5


def violated_cuts(nodes: int, polytope: ArcPolytope, x: Array) -> list[Array]:
    """Rows over the free arcs, each to be at least 1, from minimum cuts between node 0 and others.

    Doubly stochastic weight enters a set as fast as it leaves, so node 0 can always be inside.
    """
    arcs = np.vstack([polytope.arcs, polytope.forced]).astype(np.int32)
    weights = np.concatenate([np.clip(x, 0, 1), np.ones(len(polytope.forced))])
    capacity = sparse.csr_array((np.ceil(UNIT * weights).astype(np.int32), arcs.T), (nodes,) * 2)
    rows: list[Array] = []
    separated = np.arange(nodes) == 0
    for sink in range(nodes):
        if separated[sink] or len(rows) == CUTS_AT_A_TIME:
            continue
        flow = maximum_flow(capacity, 0, sink)
        if flow.flow_value < VIOLATED * UNIT:
            # The source's side of a minimum cut is what it reaches in the residual graph.
            reached = breadth_first_order((capacity - flow.flow) > 0, 0, return_predecessors=False)
            inside = np.isin(np.arange(nodes), reached)
            rows.append((inside[polytope.arcs[:, 0]] & ~inside[polytope.arcs[:, 1]]).astype(float))
            separated |= ~inside
    return rows
