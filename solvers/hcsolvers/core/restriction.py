"""A problem with some of its variables held at their bounds, so that a step costs less."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, Triangle
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Problem, _Known
from hcsolvers.core.result import Status


class Restriction(Problem):
    """`whole` in the variables that `free` marks; the others stay as in x, which is feasible.

    It spends the whole problem's counters and budget, and reports its iterates there.
    """

    def __init__(self, whole: Problem, x: Array, free: Array) -> None:
        self.whole, self._held, self._free = whole, np.where(free, 0.0, x), free
        latest = whole._latest.evaluation if whole._latest else whole._evaluation(x)
        super().__init__(
            latest.restricted(x, free) or self._sliced,
            _section(whole.region, self._held, free),
            budget=whole.budget,
            rng=whole.rng,
            counters=whole._counters,
        )
        self.is_logarithmic, self._deadline = whole.is_logarithmic, whole._deadline
        self._receipts, self.differenced = whole._receipts, whole.differenced

    def lift(self, x: ArrayLike) -> Array:
        """The point of the whole problem that has x in its free variables."""
        point = self._held.copy()
        point[self._free] = x
        return point

    def accept(self, x: ArrayLike, **notes: Any) -> None:
        """Reports the iterate to the whole problem, with its value if that is known."""
        point, value = self.lift(x), self.known_value(self.as_point(x))
        self.whole._latest = None  # frees its factorization
        self.whole._known = None if value is None else _Known(point.tobytes(), value)
        self.whole.accept(point, **notes)

    def check_running(self) -> None:
        self.whole.check_running()

    def stop(self, status: Status, message: str = "") -> NoReturn:
        self.whole.stop(status, message)

    def _receipt(self, point: Array) -> int:
        return self.whole._receipt(self.lift(point))

    def _sliced(self, x: Array) -> Evaluation:
        return _Sliced(self.whole._objective(self.lift(x)), self._free)


def _section(region: Polyhedron, held: Array, free: Array) -> Polyhedron:
    """The region of the free variables. Rows with no free variable are dropped."""
    A, taken = region.A[:, np.flatnonzero(free)], region.A @ held
    rows = np.flatnonzero(np.diff(A.indptr))
    limits = ((limit - taken)[rows] for limit in (region.row_lower, region.row_upper))
    return Polyhedron(A.shape[1], region.lower[free], region.upper[free], A[rows], *limits)


class _Sliced(Evaluation):
    """The whole evaluation's free entries, for an objective with no restriction of its own."""

    def __init__(self, whole: Evaluation, free: Array) -> None:
        self._whole, self._free, self.value = whole, free, whole.value

    def gradient(self) -> Array:
        return self._whole.gradient()[self._free]

    def hessian_product(self, v: Array) -> Array:
        padded = np.zeros(self._free.size)
        padded[self._free] = v
        return self._whole.hessian_product(padded)[self._free]

    def hessian(self) -> Array:
        return self._whole.hessian()[np.ix_(self._free, self._free)]

    def approximate_hessian(self) -> Triangle | None:
        if (entries := self._whole.approximate_hessian()) is None:
            return None
        (rows, columns, values), number = entries, np.cumsum(self._free) - 1
        kept = self._free[rows] & self._free[columns]
        return Triangle(number[rows[kept]], number[columns[kept]], values[kept])
