"""Refuses a user's wrong derivatives before a sweep, where they would quietly spoil its rows."""

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.wrong_derivatives import WrongDerivative, verify_derivatives

HOW_TO_SKIP = "If that is intended, check_derivatives=false skips this check"


def require_right_derivatives(problem: Problem, x0: Array) -> bool:
    """Whether they could be checked near x0. ValueError names a wrong one, and how to go on."""
    try:
        return verify_derivatives(problem, x0)
    except WrongDerivative as error:
        raise ValueError(f"{error}. {HOW_TO_SKIP}") from error
