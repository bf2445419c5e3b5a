"""One spanning-tree formulation for any graph, directed or not."""

from typing import Any

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.trees import ArcControl, ArcTrees
from hcbench.problems.cycle.edges.control import Fractionality
from hcbench.problems.cycle.edges.polytope import EdgePolytope, edge_polytope
from hcbench.problems.cycle.edges.tight import tight_polytope
from hcbench.problems.cycle.edges.with_parity import EdgesWithParity
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation


class Trees(EdgesWithParity):
    """`EdgesWithParity`, with the tight subtour constraints of short cycles as equations.

    For a directed graph, the constructor returns an `ArcTrees` instead.

    Args:
        graph: Directed or not.
        protocol: As for `Edges`.
        tight: False leaves the equations out, to show what they add.
        determinant: False puts Σ x(1 − x) in place of the determinant, to show what that adds.

    Attributes:
        tight_constraints: How many were found.
    """

    tight_constraints = 0

    def __new__(
        cls,
        graph: Graph,
        protocol: Protocol | None = None,
        tight: bool = True,
        determinant: bool = True,
    ) -> Any:
        for name, value in (("tight", tight), ("determinant", determinant)):
            if not isinstance(value, bool):
                raise ValueError(f"{name} must be true or false, not {value!r}")
        if graph.directed:
            return (ArcTrees if determinant else ArcControl)(graph, protocol)
        return super().__new__(cls)

    def __init__(
        self,
        graph: Graph,
        protocol: Protocol | None = None,
        tight: bool = True,
        determinant: bool = True,
    ) -> None:
        self._tight, self._determinant = tight, determinant
        super().__init__(graph, protocol)

    def _make_polytope(self) -> EdgePolytope:
        if not self._tight:
            return edge_polytope(self.graph)
        polytope, self.tight_constraints = tight_polytope(self.graph)
        return polytope

    def _without_parity(self, x: Array) -> Evaluation:
        return super()._without_parity(x) if self._determinant else Fractionality(x)
