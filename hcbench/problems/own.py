"""A user's own problem: what is kept of it, and how it is started and judged."""

import contextlib
import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcbench.common.targets import load
from hcbench.problems.protocol import Protocol
from hcbench.problems.smooth import FEASIBILITY, judged, scattered
from hcbench.problems.task import Instance, Task, Verdict
from hcsolvers import Budget, Polyhedron, Problem, Status
from hcsolvers.core.arrays import Array
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.objective import Objective
from hcsolvers.core.result import Stop
from hcsolvers.core.warm_up import warm_up

ROUNDING = 1e-12  # of the sizes of a constraint's terms
WIDTH_SHARE = 0.01  # of the distance between a constraint's two limits


def is_feasible(region: Polyhedron | Manifold, x: Array) -> bool:
    """Whether each constraint l ≤ a·x ≤ u holds on its own scale. A bound has a unit vector as a.

    The limit u may be passed by FEASIBILITY × max(|u|, min(1, ‖a‖∞)), but by no more than a small
    share of u − l, and then by the rounding error of a·x. The same goes for l.
    """
    if not isinstance(region, Polyhedron):
        return region.violation(x) <= FEASIBILITY
    if not np.isfinite(x).all():
        return False
    lower, upper, values = region.all_lower, region.all_upper, region.activities(x)
    rows, sizes = abs(region.A), np.maximum(1.0, np.abs(x))
    largest = rows.max(axis=1).toarray().ravel() if region.rows else np.zeros(0)
    units = np.concatenate([np.ones(region.size), np.minimum(1.0, largest)])
    nearest = np.clip(values, lower, upper)
    allowed = FEASIBILITY * np.maximum(np.abs(nearest), units)
    allowed = np.minimum(allowed, np.where(lower < upper, WIDTH_SHARE * (upper - lower), np.inf))
    rounding = ROUNDING * np.concatenate([np.abs(x), rows @ sizes])
    return bool((np.abs(values - nearest) <= allowed + rounding).all())


@dataclass(frozen=True)
class Definition:
    """A `Problem` without the state of a run: no counts, budget, monitor or random stream."""

    objective: Objective
    region: Polyhedron | Manifold
    x0: Array | None
    binary: Array | None
    permutation_order: int | None
    is_logarithmic: bool
    has_ridges: bool

    @classmethod
    def of(cls, problem: Problem, x0: Array | None) -> "Definition":
        """A problem's definition. It is the same whether or not the problem has been solved."""
        old = problem.region
        rows = old.A.copy()
        rows.sum_duplicates()  # SciPy does this in place, to a matrix that is in use
        region = Polyhedron(old.size, old.lower, old.upper, rows, old.row_lower, old.row_upper)
        return cls(
            problem._objective,
            problem.manifold or region,
            x0,
            problem.binary,
            problem.permutation_order,
            problem.is_logarithmic,
            problem.has_ridges,
        )

    def __call__(self, **run: Any) -> Problem:
        """A fresh problem; `run` holds the keywords of `Problem`."""
        problem = Problem(
            self.objective,
            copy.copy(self.region),
            binary=self.binary,
            permutation_order=self.permutation_order,
            **run,
        )
        problem.is_logarithmic, problem.has_ridges = self.is_logarithmic, self.has_ridges
        return problem


class OwnTask(Task):
    """A user's own problem, whose variables, constraints and values may be of any size."""

    def __init__(
        self, instance: Instance, _options: Mapping[str, Any], _: Protocol, memory: float
    ) -> None:
        definition = load(instance.data["target"])
        assert isinstance(definition, Definition)
        self.definition = definition
        self._budget, self._is_warm = Budget(memory=memory), False

    def problem(self, **run: Any) -> Problem:
        return self.definition(**run)

    def start(self, index: int, rng: np.random.Generator) -> Array:
        """The user's start and then points around it, or else random feasible points."""
        x0, region = self.definition.x0, self.definition.region
        if x0 is not None and index == 0:
            return x0
        if x0 is not None and isinstance(region, Polyhedron):
            return scattered(x0, region, rng)
        return self.problem(rng=rng).random_point()

    def warm_up(self, x0: Array) -> None:
        """Uses the objective once, so that no solver is timed while it compiles."""
        if not self._is_warm:
            warm_up(self.problem(budget=self._budget), x0)
            self._is_warm = True

    def judge(self, x: Array, status: Status) -> Verdict:
        binary = self.definition.binary
        if binary is not None:
            x = np.where(binary, x > 0.5, x)
        return judged(self.definition.objective, self.definition.region, x, status, is_feasible)

    def start_value(self, x0: Array) -> float | None:
        """The value at the feasible point nearest to x0, if that point would be a valid answer."""
        region = self.definition.region
        # The solver has answered, so a fault at a point that it may never have used is not its own.
        with contextlib.suppress(Exception, Stop):
            x = x0.copy() if is_feasible(region, x0) else self.problem().project(x0)
            if (verdict := self.judge(x, Status.RETURNED)).success:
                return verdict.objective
        return None
