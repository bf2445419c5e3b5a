"""The edge polytope, with the tight subtour constraints of short cycles as equations.

A constraint is *tight* if it holds with equality at every point that meets all these constraints.
Every Hamiltonian cycle is such a point, so none is lost.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.edges.polytope import EdgePolytope, edge_polytope, equal_shares
from hcbench.problems.cycle.edges.short_cycles import short_cycles, subtour_constraints
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.pinned import PINNED, independent_rows, pinned_bounds

MOST_ROUNDS = 10  # of fixing edges, each of which may make further cycles short
NEARLY_BROKEN = 0.4  # a constraint with more slack is left out until a point breaks it
LARGEST_CORE = 10_000  # rows of a factor's dense part; the objective would then need 4 GB
NO_POINT = "no weights on the edges meet the subtour constraints of the short cycles"


def tight_polytope(graph: Graph) -> tuple[EdgePolytope, int]:
    """The polytope of an undirected graph, and the number of tight constraints among its rows.

    That number counts dependent ones too, though they get no row. Raises `Stop` with status
    `infeasible` where it proves that there is no cycle.
    """
    polytope = edge_polytope(graph)
    if _is_too_large(polytope):
        return polytope, 0
    for _ in range(MOST_ROUNDS):
        sets = short_cycles(polytope)
        is_tight, at_zero, at_one = _tight_and_pinned(polytope, sets)
        if not (at_zero | at_one).any():
            break
        fixed = np.vstack([polytope.forced, polytope.edges[at_one]])
        polytope = edge_polytope(Graph(graph.n, polytope.edges[~at_zero], fixed=fixed))
    rows, limits = subtour_constraints(polytope, sets[is_tight])
    if not rows.nnz:
        return polytope, 0
    both = polytope.region.with_rows(rows, limits, limits)
    kept = independent_rows(both.A)
    right = both.row_lower[kept]
    region = Polyhedron(both.size, 0.0, 1.0, both.A[kept], right, right)
    return replace(polytope, region=region), int(np.count_nonzero(np.diff(rows.indptr)))


def _is_too_large(polytope: EdgePolytope) -> bool:
    """Whether factoring might exhaust the memory, before the trial can check that it has enough."""
    nodes = polytope.demand.size
    if nodes <= LARGEST_CORE:
        return False
    from hcsolvers.parts.cholesky import core_bound  # it loads Numba

    return core_bound(nodes, polytope.edges) > LARGEST_CORE


def _tight_and_pinned(polytope: EdgePolytope, sets: Sparse) -> tuple[Array, Array, Array]:
    """Which sets' constraints are tight, and which edges they all pin to 0 and to 1.

    Most constraints are far from tight, so only those that come near are posed. The answer holds
    for all of them once a point gives slack to the rest.
    """
    size, (rows, limits) = polytope.region.size, subtour_constraints(polytope, sets)
    is_tight, is_posed = np.zeros((2, limits.size), dtype=bool)
    if not limits.size:
        return is_tight, np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
    guess = equal_shares(polytope)
    slack = limits - rows @ guess
    while True:
        is_posed |= slack < NEARLY_BROKEN
        region = _with_slacks(polytope.region, rows[is_posed], limits[is_posed])
        start = np.concatenate([guess, np.full(region.size - size, NEARLY_BROKEN)])
        try:
            at_lower, at_upper, x = pinned_bounds(region, start)
        except Stop as stop:
            if stop.status == Status.INFEASIBLE:
                raise Stop(Status.INFEASIBLE, NO_POINT) from None
            raise
        slack = limits - rows @ x[:size]
        if (slack[~is_posed] > PINNED).all():
            is_tight[is_posed] = at_lower[size:]
            return is_tight, at_lower[:size], at_upper[:size]


def _with_slacks(region: Polyhedron, rows: Sparse, limits: Array) -> Polyhedron:
    """The region over (x, s) with rows·x + s = limits. No slack can reach its upper bound."""
    if not limits.size:
        return region
    A = sparse.block_array([[region.A, None], [rows, sparse.eye_array(limits.size)]])
    right = np.concatenate([region.row_lower, limits])
    upper = np.concatenate([region.upper, limits + 1])
    return Polyhedron(upper.size, 0.0, upper, A, right, right)
