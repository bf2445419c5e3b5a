"""The interface between a graph and a continuous problem."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.protocol import Protocol, StartKind
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.interior import analytic_centre, lp_point, relative_centre
from hcsolvers.parts.projection import Projector


class Formulation(ABC):
    """Poses a graph's Hamiltonian cycle problem as minimizing a function over a polyhedron.

    To change the objective alone, subclass `Arcs` or `Edges`. A whole new formulation sets
    `region` in its constructor, and defines `objective`, `round` and `point_of`. The constructor
    may raise `hcsolvers.Unsupported` to have a graph skipped. Its further keywords are the options
    of the formulation. One object serves all the trials on a graph, so it must keep nothing
    from one call to the next that changes a result.

    Args:
        graph: The graph to pose.
        protocol: The sweep's `objective`, `rounding`, `perturbation` and other shared rules.

    Attributes:
        region: The feasible set. Its `size` is the number of variables.
        pairs: For each variable, the two nodes that it joins; empty if variables are not edges.
        forced: Node pairs that every cycle uses, and that have no variable.
        default_start: The kind of start where the sweep names none.
        is_logarithmic: False asks `logdet` to minimize −log(−f) in place of f.
        has_ridges: True tells `logdet` that the objective is high between its minima, so that it
            repairs a failed descent and makes no long jumps.
        memory_needed: Bytes for one evaluation. Above `memory_limit`, trials are skipped.

    Example:
        >>> import hcbench
        >>> square = hcbench.Graph(4, [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)])
        >>> formulation = hcbench.Edges(square)
        >>> formulation.round(formulation.point_of([0, 1, 2, 3]))
        [0, 1, 2, 3]
    """

    region: Polyhedron
    pairs: Array = np.zeros((0, 2), dtype=int)
    forced: Array = np.zeros((0, 2), dtype=int)
    default_start: StartKind = "centre"
    is_logarithmic = True
    has_ridges = False
    memory_needed = 0.0

    def __init__(self, graph: Graph, protocol: Protocol | None = None) -> None:
        self.graph, self.protocol = graph, protocol or Protocol()

    @abstractmethod
    def objective(self, x: Array) -> Evaluation:
        """The value at x, with its derivatives on demand."""

    @abstractmethod
    def round(self, x: Array) -> list[int] | None:
        """The order of nodes (from 0) that x stands for, if any. The harness checks it."""

    @abstractmethod
    def point_of(self, cycle: Sequence[int]) -> Array:
        """The feasible point that stands for a Hamiltonian cycle."""

    def start(self, kind: StartKind, rng: np.random.Generator) -> Array:
        """A feasible point of this kind: `centre`, `lp`, `random` or `perturbed`."""
        if kind == "centre":
            return self.centre
        if kind == "lp":
            return self._lp_point
        scattered = self.project(rng.random(self.region.size))
        if kind == "perturbed":
            return self.centre + self.protocol.perturbation * (scattered - self.centre)
        return scattered

    @cached_property
    def centre(self) -> Array:
        """The point farthest from the bounds, in that it maximizes the product of the slacks."""
        try:
            return analytic_centre(self.region)
        except ValueError:  # on some graphs an inequality is tight all over the region
            return relative_centre(self.region)

    def project(self, point: Array) -> Array:
        """The nearest feasible point."""
        # A new projector each time: a warm one would make the last bits depend on trial order.
        return Projector(self.region).project(point)

    def cuts(self, x: Array) -> list[tuple[Array, float]]:
        """Inequalities row·x ≥ limit that x breaks and all cycles meet; asked between descents."""
        return []

    def has_odd_cycles(self, x: Array) -> bool:
        """Whether x has weights near 1/2 around an odd cycle, which reports name as an ending."""
        return False

    def prepare_rounding(self) -> None:  # noqa: B027
        """Like `prepare`, but for `round` alone: all that a search of the graph needs."""

    def prepare(self) -> None:  # noqa: B027
        """Work that the objective needs once, done outside the solver's time."""

    def from_arcs(self, weights: Array) -> Array | None:
        """The point for weights on `graph.arcs`, as published starts give them; None if none."""
        return None

    def reported_value(self, x: Array) -> float:
        """What the `objective` column shows for a run that failed at x."""
        return self.objective(x).value

    @cached_property
    def _lp_point(self) -> Array:
        return lp_point(self.region)
