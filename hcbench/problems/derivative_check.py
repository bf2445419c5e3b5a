"""Refuses a user's wrong derivatives before a sweep, where they would quietly spoil its rows."""

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.wrong_derivatives import WrongDerivative, verify_derivatives

HOW_TO_SKIP = "If that is intended, check_derivatives=false skips this check"


def require_right_derivatives(problem: Problem, x0: Array) -> bool:
    """Checks the derivatives near x0, and returns whether that was possible.

    A wrong one raises ValueError, which names it and says how to skip the check.
    """
    try:
        return verify_derivatives(problem, x0)
    except WrongDerivative as error:
        raise ValueError(f"{error}. {HOW_TO_SKIP}") from error
