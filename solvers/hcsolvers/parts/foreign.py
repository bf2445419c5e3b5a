"""What the solvers that wrap a compiled library share."""

import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Unsupported
from hcsolvers.parts.interior import is_shown_empty


def optional_library(name: str, how_to_install: str) -> Any:
    """Imports a module, or raises `Unsupported` with a hint if it is missing."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Unsupported(f"it needs {name} ({error}): {how_to_install}") from None


def confirmed(result: Result, problem: Problem) -> Result:
    """Changes `infeasible` to `stalled` unless the region is shown to be empty.

    A library says `infeasible` whenever it cannot lower the violation.
    """
    if result.status == Status.INFEASIBLE and not is_shown_empty(problem.region):
        message = f"{result.message}, but the constraints were not shown to be infeasible"
        return Result(result.x, Status.STALLED, message)
    return result


class Callbacks:
    """The problem's functions, in the form in which a compiled library calls them.

    Exceptions cannot cross C++, so the first is held in `raised` until the library has returned.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.triangle = np.tril_indices(problem.region.size)
        self.jacobian_entries = problem.region.A.tocoo()
        self.raised: BaseException | None = None
        self.met_non_finite = False

    def guarded(self, compute: Callable[[], Any], otherwise: Any) -> Any:
        """The result of `compute`, or `otherwise` once any callback has raised."""
        if self.raised is None:
            try:
                return compute()
            except BaseException as error:
                self.raised = error
        return otherwise

    def _watched(self, compute: Callable[[], Any], otherwise: float) -> Any:
        computed = self.guarded(compute, otherwise)
        self.met_non_finite |= not np.isfinite(computed).all()
        return computed

    def value(self, x: Array) -> float:
        """The objective at x, or NaN after an exception."""
        return self._watched(lambda: self.problem.value(x), math.nan)

    def gradient(self, x: Array, out: Array) -> None:
        """Writes the gradient at x into `out`."""
        out[:] = self._watched(lambda: self.problem.gradient(x), 0.0)

    def hessian(self, x: Array, weight: float, out: Array) -> None:
        """The lower triangle of the Lagrangian's Hessian, to which linear rows add nothing."""
        out[:] = self._watched(lambda: weight * self.problem.hessian(x)[self.triangle], 0.0)

    def rows(self, x: Array, out: Array) -> None:
        """Writes Ax into `out`."""
        out[:] = self.problem.region.matrix @ x

    def jacobian(self, _x: Array, out: Array) -> None:
        """Writes A's entries into `out`, in the order of `jacobian_entries`."""
        out[:] = self.jacobian_entries.data
