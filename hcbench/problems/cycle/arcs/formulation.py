"""The papers' formulation: one variable per arc, and φ = −N exactly at a cycle."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.determinant import MATRIX_COPIES, Determinant
from hcbench.problems.cycle.arcs.polytope import ConstraintSet, arc_polytope
from hcbench.problems.cycle.arcs.rounding import round_to_order
from hcbench.problems.cycle.arcs.subtours import violated_cuts
from hcbench.problems.cycle.formulation import Formulation
from hcbench.problems.protocol import Form, Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.result import TooLarge
from hcsolvers.parts.interior import analytic_centre

CHEAP_NODES = 1000  # up to here, setting up the determinant takes a fraction of a second


class Arcs(Formulation):
    """A weight for each arc, and the objective φ = −det(I − P + eeᵀ/N) of the weight matrix P.

    Rows of P sum to 1. Arcs that the constraints force to 0 or 1 have no variable.

    Args:
        graph: Directed or not; an undirected edge is two arcs.
        protocol: Its `objective` chooses the form of φ: `det`, `minor` or `logdet`.
        **options: `columns` (they sum to 1 too; default true), `two_cycles` (x_ij + x_ji ≤ 1) and
            `subtour_cuts` (added between descents).

    Example:
        >>> import hcbench
        >>> arcs = hcbench.Arcs(hcbench.Graph(3, [(0, 1), (1, 2), (2, 0)]))
        >>> round(arcs.objective(arcs.point_of([0, 1, 2])).value, 9)
        -3.0
    """

    def __init__(self, graph: Graph, protocol: Protocol | None = None, **options: Any) -> None:
        super().__init__(graph, protocol)
        self.rules = ConstraintSet(**options)
        self.polytope = polytope = arc_polytope(graph, self.rules)
        self.region, self.pairs, self.forced = polytope.region, polytope.arcs, polytope.forced
        self._form = cast(Form, self.protocol.objective)
        if type(self).objective is Arcs.objective:  # neither need hold for a subclass's objective
            self.is_logarithmic = self._form == "logdet"
            self.memory_needed = 8.0 * MATRIX_COPIES * graph.n**2

    @cached_property
    def _determinant(self) -> Determinant:
        determinant = Determinant(self.graph.n, self.pairs, self.forced, self._form)
        determinant.scale_for_size()
        return determinant

    def prepare(self) -> None:
        # A subclass's objective may call ours. If it does not, a large matrix would be a waste.
        if self.memory_needed or self.graph.n <= CHEAP_NODES:
            _ = self._determinant

    def objective(self, x: Array) -> Evaluation:
        # Refused here, and not in the set-up, since searches and guessing need no objective.
        if self._determinant.overflows:
            raise TooLarge(
                f"on this graph, objective={self._form} is too large for floating point near a "
                "cycle; use objective=logdet"
            )
        return self._determinant(x)

    def reported_value(self, x: Array) -> float:
        """The unscaled φ, whichever form was minimized."""
        if not self.memory_needed:  # a subclass has replaced the objective
            return super().reported_value(x)
        return Determinant(self.graph.n, self.pairs, self.forced, "det")(x).value

    def round(self, x: Array) -> list[int] | None:
        return round_to_order(self.graph.n, self.pairs, self.forced, x, self.protocol.rounding)

    def point_of(self, cycle: Sequence[int]) -> Array:
        successor = np.empty(self.graph.n, dtype=int)
        successor[list(cycle)] = np.roll(cycle, -1)
        return (successor[self.pairs[:, 0]] == self.pairs[:, 1]).astype(float)

    @cached_property
    def centre(self) -> Array:
        tails = self.pairs[:, 0]
        return analytic_centre(self.region, 1 / np.bincount(tails)[tails])

    def cuts(self, x: Array) -> list[tuple[Array, float]]:
        rows = violated_cuts(self.graph.n, self.polytope, x) if self.rules.subtour_cuts else []
        return [(row, 1.0) for row in rows]

    def from_arcs(self, weights: Array) -> Array:
        return weights[self.graph.arc_numbers(self.pairs)]
