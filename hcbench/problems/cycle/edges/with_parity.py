"""The edge formulation with parity checks, for graphs that are rich in triangles."""

import math
from functools import cached_property

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.edges import odd_sets
from hcbench.problems.cycle.edges.control import Fractionality
from hcbench.problems.cycle.edges.formulation import Edges
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, Objective
from hcsolvers.core.sums import SumObjective


class EdgesWithParity(Edges):
    """`Edges`, plus a term that penalizes an odd crossing of the cut around each triangle.

    On a graph with no triangle it is `Edges` itself.

    Args:
        graph: Undirected; a directed one is skipped.
        protocol: As for `Edges`.
        weight: λ, which multiplies the parity term.
    """

    def __init__(self, graph: Graph, protocol: Protocol | None = None, weight: float = 1.5) -> None:
        super().__init__(graph, protocol)
        is_number = isinstance(weight, int | float) and not isinstance(weight, bool)
        if not (is_number and 0 < weight < math.inf):
            raise ValueError(f"weight must be a number above 0, not {weight!r}")
        self._weight = weight
        self._triangles = odd_sets.triangles(self.polytope)
        self.has_ridges = self._triangles.shape[0] > 0

    @cached_property
    def _parity(self) -> Objective:
        from hcbench.problems.cycle.edges import parity  # it loads Numba

        parity.load_kernels()
        variables, signs = odd_sets.boundaries(self.polytope, self._triangles)
        checks = parity.Checks.of_boundaries(variables, parity.SHARPNESS * signs)
        return parity.ParityObjective(checks, self._weight)

    def prepare(self) -> None:
        super().prepare()
        _ = self._parity

    def _without_parity(self, x: Array) -> Evaluation:
        return super().objective(x)

    def objective(self, x: Array) -> Evaluation:
        if not self.has_ridges:
            return self._without_parity(x)
        return SumObjective(self._without_parity, self._parity)(x)


class ParityControl(EdgesWithParity):
    """The parity term with Σ x(1 − x) in place of the determinant, to show what that adds."""

    def _without_parity(self, x: Array) -> Evaluation:
        return Fractionality(x)
