"""SciPy's `keep_feasible`, for `minimize`: limits outside which the objective may be undefined."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, OptimizeWarning

from hcsolvers.core.arrays import Array
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Stop
from hcsolvers.parts.projection import Projector

ROUNDING = 1e-10  # relative to the size of x; a row passed by less than this is kept
MARGINS = (1e-2, 1e-4, 1e-6)  # how far inside its limits a start is moved; the first that fits


class KeptLimits:
    """The limits of `region` that are to hold wherever the user's functions are called.

    `marked` has an entry for each bound and then each row. As in SciPy, a mark on an equality has
    no effect.
    """

    def __init__(self, region: Polyhedron, marked: ArrayLike) -> None:
        self._whole = region
        self.marked = np.asarray(marked, dtype=bool) & ~region.is_equality
        self._lower = np.where(self.marked, region.all_lower, -np.inf)
        self._upper = np.where(self.marked, region.all_upper, np.inf)
        self._worst = 0.0

    def __bool__(self) -> bool:
        """Whether there is any limit to keep."""
        return bool(self.marked.any())

    def clearance(self, x: Array) -> float:
        """The distance to the nearest kept limit, which is negative outside."""
        values = self._whole.activities(x)
        return float(np.minimum(values - self._lower, self._upper - values).min())

    def feasible_start(self, x: Array) -> Array:
        """Returns x, or the nearest feasible point if x breaks a kept limit."""
        if self.clearance(x) >= 0:
            return x
        nearest = _projection(self._whole, x)
        return np.clip(x if nearest is None else nearest, self._whole.lower, self._whole.upper)

    def interior_start(self, x: Array) -> Array:
        """Returns x, or a point near it, strictly inside the kept limits, as a barrier needs."""
        if self.clearance(x) > 0 or self._whole.has_crossed_limits:
            return x
        size, room = self._whole.size, np.minimum(self._upper - self._lower, 1.0)
        for margin in MARGINS:
            lower, upper = self._lower + margin * room, self._upper - margin * room
            inner = Polyhedron(
                size, lower[:size], upper[:size], self._whole.A, lower[size:], upper[size:]
            )
            if (point := _projection(inner, x)) is not None and self.clearance(point) > 0:
                return point
        raise ValueError("no point lies strictly inside the limits that have keep_feasible=True")

    def record(self, x: Array) -> None:
        """Notes how far outside the kept limits a point passed to the user's functions lies."""
        if (excess := -self.clearance(x)) > ROUNDING * max(1.0, np.abs(x).max()):
            self._worst = max(self._worst, excess)

    def warn_if_broken(self, method: str) -> None:
        """Issues an `OptimizeWarning` if any recorded point was outside the kept limits."""
        if self._worst:
            warnings.warn(
                f"keep_feasible=True was not honoured: {method} evaluated a point {self._worst:.1e}"
                " outside such a limit. To keep a LinearConstraint, give jac and hess, since"
                " differences step across it, and use trust_constr, active_set, npasa or pasa",
                OptimizeWarning,
                stacklevel=3,
            )


def _projection(region: Polyhedron, x: Array) -> Array | None:
    """The region's point nearest to x, or None if the region is empty or the projection fails."""
    try:
        return None if region.has_crossed_limits else Projector(region).project(x)
    except Stop:
        return None


class KeptProblem(Problem):
    """Passes the marks on to SciPy's trust-constr, which otherwise steps outside its limits."""

    def __init__(self, *arguments: Any, kept: KeptLimits, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._kept = kept

    def value(self, x: ArrayLike) -> float:
        """The objective, or +inf without a call of it if x breaks a kept limit."""
        # SciPy rejects a step across a marked row, but only after asking for the value there.
        if self._kept.clearance(self.as_point(x)) < 0:
            return math.inf
        return super().value(x)

    @property
    def bounds(self) -> Bounds:
        """The bounds in SciPy's form, with their marks."""
        return Bounds(self.lower, self.upper, self._kept.marked[: self.region.size])

    @property
    def constraints(self) -> list[LinearConstraint]:
        """The rows in SciPy's form, with their marks: the equalities, and then the inequalities."""
        matrix, lower, upper = self.A.toarray(), self.row_lower, self.row_upper
        marked = self._kept.marked[self.region.size :]
        groups = (lower == upper, lower != upper)
        return [
            LinearConstraint(matrix[g], lower[g], upper[g], marked[g]) for g in groups if g.any()
        ]
