"""The subtour constraints of short cycles, in a form that a search of the graph can use."""

from typing import NamedTuple

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.edges.polytope import edge_polytope
from hcbench.problems.cycle.edges.short_cycles import short_cycles, subtour_constraints
from hcsolvers.core.result import Stop


class EdgeLimit(NamedTuple):
    """A Hamiltonian cycle uses at most `most` of these arcs, which are some edges both ways."""

    arcs: list[tuple[int, int]]
    most: int


def short_subtour_limits(graph: Graph) -> list[EdgeLimit]:
    """The constraints among which the formulation `trees` finds its equations. A digraph has none.

    They are found with whole numbers only, so a search that uses them still proves its answer.
    """
    if graph.directed or not len(graph.edges):
        return []
    try:
        polytope = edge_polytope(graph)
    except Stop:  # there is no cycle, which the search will find out by itself
        return []
    rows, limits = subtour_constraints(polytope, short_cycles(polytope))
    ways = [((tail, head), (head, tail)) for tail, head in polytope.edges.tolist()]
    return [
        EdgeLimit([arc for edge in row for arc in ways[edge]], int(limit))
        for row, limit in zip(rows.tolil().rows, limits, strict=True)
    ]
