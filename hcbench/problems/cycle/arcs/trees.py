"""The spanning-tree objective on a directed graph. docs/formulations.md has the proof."""

from functools import cached_property

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.cycle.arcs.polytope import with_unit_bounds
from hcbench.problems.cycle.edges.control import Fractionality
from hcbench.problems.cycle.edges.spanning import SpanningTrees
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation


class ArcTrees(Arcs):
    """Doubly stochastic weights on arcs, with the objective of `Edges`.

    Each arc counts as an undirected edge of its own, so two opposite arcs are parallel edges.

    Args:
        graph: Directed or not; an undirected edge is two arcs.
        protocol: Its `rounding` applies, and its `objective` does not.
    """

    def __init__(self, graph: Graph, protocol: Protocol | None = None) -> None:
        super().__init__(graph, protocol)
        self.region = with_unit_bounds(self.region)
        self._trees = SpanningTrees(graph.n, self.pairs, self.forced, keep=1 - 1 / graph.n)

    @cached_property
    def memory_needed(self) -> float:  # type: ignore[override]
        return self._trees.memory_needed()

    def prepare(self) -> None:
        self._trees.prepare()

    def objective(self, x: Array) -> Evaluation:
        return self._trees(x)

    def reported_value(self, x: Array) -> float:
        return self.objective(x).value


class ArcControl(ArcTrees):
    """The same region with the objective Σ x(1 − x), to show what the determinant adds."""

    def objective(self, x: Array) -> Evaluation:
        return Fractionality(x)
