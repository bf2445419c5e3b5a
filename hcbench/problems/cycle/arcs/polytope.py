"""The polytopes of arc weights, with forced arcs and dependent rows removed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hcbench.graphs.graph import Graph
from hcbench.graphs.matching import matching_blocks, perfect_matching
from hcbench.problems.protocol import StartKind
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.dense import independent_columns
from hcsolvers.parts.interior import tighten


@dataclass(frozen=True)
class ConstraintSet:
    """Rows of P always sum to 1; the fields say what else holds.

    Args:
        columns: Whether columns sum to 1 too.
        two_cycles: Whether x_ij + x_ji ≤ 1.
        subtour_cuts: Whether violated subtour cuts are added between descents.
    """

    columns: bool = True
    two_cycles: bool = False
    subtour_cuts: bool = False
    start: StartKind = "centre"


@dataclass(frozen=True)
class ArcPolytope:
    """The feasible region of an arc formulation, and the arcs that its variables stand for."""

    arcs: Array  # one variable each
    forced: Array  # at 1 everywhere; any arc in neither is at 0
    region: Polyhedron


def arc_polytope(graph: Graph, rules: ConstraintSet) -> ArcPolytope:
    """The polytope that these rules define on a graph, with its fixed edges in use.

    Raises `Stop` with status `infeasible` if it is empty, which proves that there is no cycle.
    """
    polytope = _doubly_stochastic(graph) if rules.columns else _stochastic(graph)
    if rules.two_cycles and graph.n > 2:
        arcs = graph.arcs
        pairs = arcs[arcs[:, 0] < arcs[:, 1]].tolist()
        groups = [[(i, j), (j, i)] for i, j in pairs if (j, i) in graph.arc_set]
        polytope = _with_sums(polytope, groups, -np.inf)
    if graph.fixed.size:
        fixed = graph.fixed.tolist()
        groups = [[(i, j)] if graph.directed else [(i, j), (j, i)] for i, j in fixed]
        polytope = _with_sums(polytope, groups, 1.0)
    return polytope


def with_unit_bounds(region: Polyhedron) -> Polyhedron:
    """The same region of arc weights, with the bound x ≤ 1 written out.

    The rows imply that bound, but a solver that scales by the distance to the bounds must see it.
    """
    return Polyhedron(region.size, 0.0, 1.0, region.A, region.row_lower, region.row_upper)


def _sums(groups: Array, wanted: Array) -> Sparse:
    """One row for each wanted group, adding up the arcs in it."""
    ones = np.ones(groups.size), (groups, np.arange(groups.size))
    return sparse.csr_array(ones, shape=(wanted.size, groups.size))[np.flatnonzero(wanted)]


def _unit_sums(arcs: Array, forced: Array, rows: Sparse) -> ArcPolytope:
    return ArcPolytope(arcs, forced, Polyhedron(len(arcs), 0.0, np.inf, rows, 1.0, 1.0))


def _stochastic(graph: Graph) -> ArcPolytope:
    """Weights that sum to 1 over the arcs that leave each node."""
    degrees = np.bincount(graph.arcs[:, 0], minlength=graph.n)
    if degrees.min() == 0:
        raise Stop(Status.INFEASIBLE, "a node has no arc out")
    only = degrees[graph.arcs[:, 0]] == 1
    arcs = graph.arcs[~only]
    return _unit_sums(arcs, graph.arcs[only], _sums(arcs[:, 0], degrees > 1))


def _doubly_stochastic(graph: Graph) -> ArcPolytope:
    """Weights that sum to 1 out of and into each node, on the arcs of some perfect matching."""
    tail_of = perfect_matching(graph)
    if tail_of is None:
        raise Stop(Status.INFEASIBLE, "the arcs have no perfect matching")
    tail_block, head_block = matching_blocks(graph, tail_of)
    usable = graph.arcs[tail_block[graph.arcs[:, 0]] == head_block[graph.arcs[:, 1]]]
    has_choice = np.bincount(tail_block)[tail_block] > 1
    free = has_choice[usable[:, 0]]
    arcs = usable[free]
    # Within a block the row sums and the column sums add up to the same, so one is redundant.
    columns = np.ones(graph.n, dtype=bool)
    columns[np.unique(head_block, return_index=True)[1]] = False
    rows = sparse.vstack([_sums(arcs[:, 0], has_choice), _sums(arcs[:, 1], columns)])
    return _unit_sums(arcs, usable[~free], rows)


def _with_sums(
    polytope: ArcPolytope, groups: list[list[tuple[int, int]]], least: float
) -> ArcPolytope:
    """Require least ≤ the weight of each group of arcs ≤ 1, and remove what that pins down."""
    column = {(i, j): k for k, (i, j) in enumerate(polytope.arcs.tolist())}
    forced = {(i, j) for i, j in polytope.forced.tolist()}
    taken = np.array([len(forced.intersection(group)) for group in groups])
    rows = sparse.lil_array((len(groups), len(column)))
    for row, group in enumerate(groups):
        rows[row, [column[arc] for arc in group if arc in column]] = 1.0
    region = tighten(polytope.region.with_rows(rows, least - taken, 1.0 - taken))

    # `is_equality` lists the variables and then the rows. A variable that is pinned is at 0.
    keep, is_equation = ~region.is_equality[: region.size], region.is_equality[region.size :]
    # What is left of a node's row is a single arc exactly where that arc must be 1.
    tails = polytope.arcs[:, 0]
    arcs_out = np.bincount(tails[keep], minlength=tails.max(initial=0) + 1)
    ones = keep & (arcs_out[tails] == 1)
    keep &= ~ones
    A, used = region.A[:, np.flatnonzero(keep)], region.A @ ones.astype(float)
    equalities = np.flatnonzero(is_equation)
    independent = np.sort(equalities[independent_columns(A[equalities].toarray().T)])
    loose = np.flatnonzero(~is_equation & (np.diff(A.indptr) > 1))
    chosen = np.concatenate([independent, loose])
    lower, upper = (region.row_lower - used)[chosen], (region.row_upper - used)[chosen]
    return ArcPolytope(
        polytope.arcs[keep],
        np.vstack([polytope.forced, polytope.arcs[ones]]),
        Polyhedron(int(keep.sum()), 0.0, np.inf, A[chosen], lower, upper),
    )
