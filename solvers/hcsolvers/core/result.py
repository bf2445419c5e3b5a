"""How a run ends."""

from dataclasses import dataclass
from enum import StrEnum

from hcsolvers.core.arrays import Array


class Status(StrEnum):
    """Why a run ended. Whether it *succeeded* is for the caller to judge from the point.

    Attributes:
        FOUND: The caller's monitor was satisfied with an iterate.
        CONVERGED: The solver's own test for a minimum was met.
        RETURNED: The solver returned a point and made no claim about it.
        STALLED: It could find no lower point, and had not converged.
        MAX_EVALS: The budget of evaluations is spent.
        MAX_ITERATIONS: The limit on iterations is reached.
        TIMEOUT: The time is up.
        INFEASIBLE: No point satisfies the constraints.
        UNBOUNDED: The objective falls without limit.
        NOT_FINITE: The point, the objective or a derivative was NaN or infinite.
        ERROR: The solver failed, or refused its settings.
        SKIPPED: The solver cannot take this problem.

    Example:
        >>> from hcsolvers import Status
        >>> Status.CONVERGED == "converged"
        True
    """

    FOUND = "found"
    CONVERGED = "converged"
    RETURNED = "returned"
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
    """The last point of a run. The counts stay on the problem, which kept them.

    Args:
        x: The point.
        status: Why the run ended.
        message: More about why, or nothing.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import Result, Status
        >>> print(Result(np.zeros(2), Status.STALLED, "no step was accepted").status)
        stalled
    """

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
    """A solver cannot take this problem; the text says why.

    A sweep gives a `skipped` row if the solver has evaluated nothing, and otherwise a failure.

    Example:
        >>> from hcsolvers import FunctionObjective, Problem, Spheres, Unsupported, arcopt
        >>> try:
        ...     arcopt(Problem(FunctionObjective(sum, abs), Spheres(1, 2)), [[1, 0]])
        ... except Unsupported as reason:
        ...     print(reason)
        it takes linear constraints, and these are orthogonality constraints
    """


class TooLarge(Unsupported):
    """The problem's matrices would not fit in the memory allowed, or its values in a float."""


class MissingDerivative(Unsupported):
    """An `Evaluation` lacks a derivative. A `Problem` catches this, and takes differences.

    They are forward differences if `is_forward`, and otherwise central ones.
    """

    def __init__(self, message: str = "", is_forward: bool = False) -> None:
        super().__init__(message)
        self.is_forward = is_forward


class NoGradient(MissingDerivative):
    """The objective has no gradient of its own."""


class NoHessian(MissingDerivative):
    """The objective has no second derivatives of its own."""
