"""The cycle problem as Henderson's program posed it (github.com/nwh/hcp)."""

from functools import cached_property

import numpy as np
from scipy import sparse

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.determinant import Determinant
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.protocol import Protocol
from hcsolvers import Evaluation, Polyhedron, Unsupported
from hcsolvers.core.arrays import Array
from hcsolvers.parts.projection import Projector

SUCCESS = -0.99  # the objective is −1 at a cycle


class HendersonArcs(Arcs):
    """Weights in [0, 1], the unscaled leading minor of I − P, and his test of success.

    His constraints are all the row and column sums but one. On a bipartite graph that leaves a
    dependent row, which `Arcs` removes; `dependent_row` says whether to keep it.
    """

    def __init__(
        self, graph: Graph, protocol: Protocol | None = None, dependent_row: bool = True
    ) -> None:
        super().__init__(graph, protocol)
        size = len(self.pairs)
        if size < len(graph.arcs):
            raise Unsupported("the constraints fix an arc, which his program would leave free")
        rows = self.region.A
        if dependent_row:
            sums = np.concatenate([self.pairs[:, 1], graph.n + self.pairs[:, 0]])
            rows = sparse.csr_array((np.ones(2 * size), (sums, np.tile(np.arange(size), 2))))[:-1]
        self.region = Polyhedron(size, 0.0, 1.0, rows, 1.0, 1.0)

    @cached_property
    def _minor(self) -> Determinant:
        minor = Determinant(self.graph.n, self.pairs, self.forced, "minor")
        minor.log_factor = 0.0
        return minor

    def objective(self, x: Array) -> Evaluation:
        """Evaluates minus the leading principal minor of I − P, without our scale factor."""
        return self._minor(x)

    def round(self, x: Array) -> list[int] | None:
        """Rounds to a cycle only if the objective also passes Henderson's test of success."""
        return super().round(x) if self.objective(x).value <= SUCCESS else None

    def project(self, point: Array) -> Array:
        """Returns the nearest feasible point."""
        return Projector(self.polytope.region).project(point)  # the same set, with no dependent row
