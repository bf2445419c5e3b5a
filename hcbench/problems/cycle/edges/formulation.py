"""One variable per edge. docs/formulations.md has the formulas and the proof.

De Klerk, Pasechnik and Sotirov bound the spanning-tree determinant of a fractional tour from below,
and Gutekunst and Williamson (arXiv 1907.11669) show that the subtour constraints imply that bound.
This objective differs from that determinant in its weights y/(1 − y).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.edges.blossoms import violated_blossoms
from hcbench.problems.cycle.edges.polytope import EdgePolytope, edge_polytope, equal_shares
from hcbench.problems.cycle.edges.rounding import round_to_order
from hcbench.problems.cycle.edges.spanning import SpanningTrees
from hcbench.problems.cycle.formulation import Formulation
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.result import Unsupported
from hcsolvers.parts.interior import analytic_centre


class Edges(Formulation):
    """A weight x in [0, 1] for each edge of an undirected graph, summing to 2 at each node.

    The objective is −log of the chance that keeping each edge with probability κx leaves a
    spanning tree. Edges that the constraints force to 0 or 1 have no variable.

    Args:
        graph: Undirected; a directed one is skipped.
        protocol: Its `rounding` takes the edges above 1/2, or the heaviest cover by cycles.
        slack: κ is 1 − slack/N. At 1, the global minima are exactly the Hamiltonian cycles.
        blossom_cuts: Whether violated blossom inequalities are added between descents.

    Example:
        >>> import hcbench
        >>> complete = hcbench.Graph(4, [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)])
        >>> edges = hcbench.Edges(complete)
        >>> round(edges.objective(edges.point_of([0, 1, 2, 3])).value, 6)  # −3 log(3/4)
        0.863046
    """

    def __init__(
        self,
        graph: Graph,
        protocol: Protocol | None = None,
        slack: float = 1.0,
        blossom_cuts: bool = False,
    ) -> None:
        super().__init__(graph, protocol)
        if not isinstance(blossom_cuts, bool):
            raise ValueError(f"blossom_cuts must be true or false, not {blossom_cuts!r}")
        if isinstance(slack, bool) or not isinstance(slack, int | float) or not 0 < slack < 3:
            raise ValueError(f"slack must be a number between 0 and 3, not {slack!r}")
        if graph.directed:
            raise Unsupported("the edge formulation is for undirected graphs")
        self.polytope = polytope = self._make_polytope()
        self.region, self.pairs, self.forced = polytope.region, polytope.edges, polytope.forced
        self._trees = SpanningTrees(graph.n, self.pairs, self.forced, keep=1 - slack / graph.n)
        self._blossom_cuts = blossom_cuts

    def _make_polytope(self) -> EdgePolytope:
        return edge_polytope(self.graph)

    @cached_property
    def memory_needed(self) -> float:  # type: ignore[override]
        """Bytes for one evaluation of the objective."""
        return self._trees.memory_needed()

    # The compiled parts are imported late, so that a sweep without them does not load Numba.

    def prepare_rounding(self) -> None:
        from hcbench.problems.cycle.edges.kernels import walk

        walk(np.array([[0, 1], [1, 2], [2, 0]]))

    def prepare(self) -> None:
        self.prepare_rounding()
        self._trees.prepare()  # a subclass's objective may call ours

    def objective(self, x: Array) -> Evaluation:
        return self._trees(x)

    def round(self, x: Array) -> list[int] | None:
        return round_to_order(self.polytope, x, self.protocol.rounding)

    def point_of(self, cycle: Sequence[int]) -> Array:
        place = np.argsort(cycle)
        apart = np.abs(place[self.pairs[:, 0]] - place[self.pairs[:, 1]])
        return ((apart == 1) | (apart == self.graph.n - 1)).astype(float)

    @cached_property
    def centre(self) -> Array:
        return analytic_centre(self.region, equal_shares(self.polytope))

    def cuts(self, x: Array) -> list[tuple[Array, float]]:
        return violated_blossoms(self.polytope, x) if self._blossom_cuts else []

    def has_odd_cycles(self, x: Array) -> bool:
        return bool(violated_blossoms(self.polytope, x))

    def from_arcs(self, weights: Array) -> Array:
        number = self.graph.arc_numbers
        return weights[number(self.pairs)] + weights[number(self.pairs[:, ::-1])]
