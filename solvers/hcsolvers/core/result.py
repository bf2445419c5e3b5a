"""How a run ends."""

from dataclasses import dataclass
from enum import StrEnum

from hcsolvers.core.arrays import Array


class Status(StrEnum):
    """Why a run ended. Whether it *succeeded* is for the caller to judge from the point."""

    FOUND = "found"  # the caller's monitor was satisfied with an iterate
    CONVERGED = "converged"
    RETURNED = "returned"  # the solver returned a point and made no claim about it
    STALLED = "stalled"
    MAX_EVALS = "max_evals"
    MAX_ITERATIONS = "max_iterations"
    TIMEOUT = "timeout"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NOT_FINITE = "not_finite"
    ERROR = "error"
    SKIPPED = "skipped"


OUT_OF_BUDGET = (Status.MAX_EVALS, Status.MAX_ITERATIONS, Status.TIMEOUT)


@dataclass(frozen=True)
class Result:
    """The last point of a run. The counts stay on the problem, which kept them."""

    x: Array
    status: Status
    message: str = ""


class Stop(BaseException):
    """Ends a run from inside it. Not an `Exception`, so that a solver's own handlers pass it on."""

    def __init__(self, status: Status, message: str = "") -> None:
        super().__init__(message or status.value)
        self.status = status
        self.message = message


class Unsupported(ValueError):
    """A solver cannot take this problem; the text says why."""


class TooLarge(Unsupported):
    """The solver's matrices would not fit in the memory allowed."""
