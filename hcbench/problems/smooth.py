"""Tasks that are plainly a smooth function over a polyhedron, and Henderson's two saddles."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task, Verdict
from hcsolvers import FunctionObjective, Polyhedron, Problem, Status
from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.objective import Objective
from hcsolvers.core.result import OUT_OF_BUDGET

FEASIBILITY = 1e-6
WITHIN = 1e-4  # of the best value: Henderson's tolerance, but relative for values above 1


class SmoothTask(Task):
    """A smooth function over a polyhedron, with a start of its own."""

    def __init__(self, objective: Objective, region: Polyhedron, x0: Array) -> None:
        self._objective, self._region, self._x0 = objective, region, x0

    def problem(self, **run: Any) -> Problem:
        return Problem(self._objective, self._region, **run)

    def start(self, index: int, rng: np.random.Generator) -> Array:
        """The problem's own start, and then points scattered around it."""
        return self._x0 if index == 0 else scattered(self._x0, self._region, rng)

    def judge(self, x: Array, status: Status) -> Verdict:
        return judged(self._objective, self._region, x, status)


def scattered(x0: Array, region: Polyhedron, rng: np.random.Generator) -> Array:
    """A random point near x0, within the bounds."""
    scatter = 0.1 * np.maximum(1.0, np.abs(x0)) * rng.standard_normal(x0.size)
    return np.clip(x0 + scatter, region.lower, region.upper)


def is_feasible_in_norm(region: Polyhedron | Manifold, x: Array) -> bool:
    """Whether the violation is small, relative to the largest entry of x where that exceeds 1."""
    return region.violation(x) <= FEASIBILITY * max(1.0, sup_norm(x))


def judged(
    objective: Objective,
    region: Polyhedron | Manifold,
    x: Array,
    status: Status,
    is_feasible: Callable[[Polyhedron | Manifold, Array], bool] = is_feasible_in_norm,
) -> Verdict:
    """The verdict on a smooth problem, where x must be feasible and have a finite value.

    As in Henderson's thesis, a run that exhausts its budget has failed, however low its value.
    """
    with np.errstate(all="ignore"):
        value, violation = float(objective(x).value), region.violation(x)
    if status in OUT_OF_BUDGET:
        return Verdict(False, value, "", violation, "budget")
    is_finite = math.isfinite(value) and status not in (Status.UNBOUNDED, Status.NOT_FINITE)
    sound = is_finite and is_feasible(region, x)
    return Verdict(sound, value, "", violation, "" if sound else "other")


def saddle_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float
) -> Task:
    """x² − a y² + b y⁴ in a square, from (1, 0), where no gradient leads off the axis."""
    a, b, reach = (instance.data[key] for key in ("a", "b", "reach"))
    objective = FunctionObjective(
        lambda x: x[0] ** 2 - a * x[1] ** 2 + b * x[1] ** 4,
        lambda x: np.array([2 * x[0], 4 * b * x[1] ** 3 - 2 * a * x[1]]),
        lambda x: np.diag([2.0, 12 * b * x[1] ** 2 - 2 * a]),
    )
    return SmoothTask(objective, Polyhedron(2, -reach, reach), np.array([1.0, 0.0]))
