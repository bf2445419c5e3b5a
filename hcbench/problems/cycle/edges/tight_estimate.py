"""A quick estimate of how many subtour constraints are tight, for choosing among solvers."""

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.edges.polytope import edge_polytope
from hcbench.problems.cycle.edges.short_cycles import short_cycles, subtour_constraints
from hcsolvers.core.result import Stop

ROUNDS = 30
WANTED_SLACK = 0.1


def estimated_tight_constraints(graph: Graph) -> int:
    """How many short cycles' constraints a few rounds of scaling fail to give some slack.

    Each round scales down the edges of the constraints that have too little slack, and then scales
    the edges at each node towards its demand. Unlike the exact count, this needs no factorization.
    """
    try:
        polytope = edge_polytope(graph)
    except Stop:
        return 0
    rows, limits = subtour_constraints(polytope, short_cycles(polytope))
    has_edges = np.diff(rows.indptr) > 0
    rows, limits = rows[has_edges], limits[has_edges]
    if not limits.size:
        return 0
    ends, x = polytope.edges.T, np.full(len(polytope.edges), 0.5)
    columns, targets = rows.T.tocsr(), np.maximum(limits - WANTED_SLACK, WANTED_SLACK / 10)
    uses = np.maximum(columns.sum(axis=1), 1)
    for _ in range(ROUNDS):
        x *= np.exp(columns @ np.log(np.minimum(targets / (rows @ x), 1)) / uses)
        for _ in range(3):
            sums = np.bincount(ends.ravel(), np.tile(x, 2), graph.n)
            x = np.minimum(x * np.sqrt((polytope.demand[ends] / sums[ends]).prod(axis=0)), 1)
    return int(np.count_nonzero(limits - rows @ x < WANTED_SLACK / 2))
