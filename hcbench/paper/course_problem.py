"""The cycle problem as the course report's program posed it."""

from collections.abc import Sequence
from typing import Any

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.protocol import Protocol
from hcsolvers import Polyhedron
from hcsolvers.core.arrays import Array

# The report names this bound but gives no value. Its Figures 2 and 5 agree with this one.
EPSILON = 1e-4


class ReportArcs(Arcs):
    """Weights on arcs, each at least `epsilon` where `Arcs` allows 0."""

    def __init__(
        self,
        graph: Graph,
        protocol: Protocol | None = None,
        epsilon: float = EPSILON,
        **options: Any,
    ) -> None:
        super().__init__(graph, protocol, **options)
        usual = self.region
        self.region = Polyhedron(
            usual.size, epsilon, usual.upper, usual.A, usual.row_lower, usual.row_upper
        )

    def point_of(self, cycle: Sequence[int]) -> Array:
        """Returns the feasible point nearest to the cycle, whose own weights of 0 are below ε."""
        return self.project(super().point_of(cycle))
