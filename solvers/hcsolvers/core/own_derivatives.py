"""The derivatives that an objective computes itself, as opposed to those found by differences."""

from collections.abc import Callable

from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.result import MissingDerivative


def if_given(derivative: Callable[..., Array], *arguments: Array) -> Array | None:
    """The result of one of an evaluation's methods, or None if it lacks that derivative."""
    try:
        return derivative(*arguments)
    except MissingDerivative:
        return None


def own_hessian(evaluation: Evaluation) -> Array | None:
    """None also where the Hessian would only be put together from a product for each variable."""
    return if_given(evaluation.hessian) if evaluation.has_whole_hessian else None
