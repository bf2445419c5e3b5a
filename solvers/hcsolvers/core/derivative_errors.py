"""Measures the error of each entry of an objective's derivatives, at a point that the user gives.

The check that a sweep makes by itself, at points and steps of its own, is in `wrong_derivatives`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcsolvers.core.arrays import Array, from_coordinates, real_coordinates, sup_norm
from hcsolvers.core.objective import if_given
from hcsolvers.core.problem import Problem

SECOND_STEP = 10  # times the step; second differences of values lose more to rounding


@dataclass(frozen=True)
class DerivativeErrors:
    """The largest error of each derivative, relative to its largest entry; None if it has none."""

    gradient: float | None
    hessian: float | None
    hessian_product: float | None

    def within(self, tolerance: float = 1e-6) -> bool:
        """Whether every derivative that the objective has is within the tolerance."""
        return all(error <= tolerance for error in vars(self).values() if error is not None)


def check_derivatives(problem: Problem, x: ArrayLike, step: float = 1e-5) -> DerivativeErrors:
    """Compare an objective's own derivatives with central differences, entry by entry.

    Args:
        problem: With n variables it is charged 2n + 1 evaluations, or about 4n² if the objective
            has second derivatives and no gradient.
        x: Where to compare. The objective must be defined within `step` of it.
        step: The step of the differences. Second differences of values reach 20 times as far.

    Returns:
        The relative errors `gradient`, `hessian` and `hessian_product`, with None for a derivative
        that the objective lacks. `within(tolerance)` tests all the others.

    Example:
        >>> from scipy.optimize import rosen, rosen_der, rosen_hess
        >>> from hcsolvers import FunctionObjective, Polyhedron, Problem, check_derivatives
        >>> problem = Problem(FunctionObjective(rosen, rosen_der, rosen_hess), Polyhedron(2))
        >>> check_derivatives(problem, [0.5, 2]).within(1e-6)
        True
    """
    point = problem.as_point(x)
    size = real_coordinates(point).size
    direction = np.random.default_rng(0).standard_normal(size)

    def flat(vector: Array | None) -> Array | None:
        return None if vector is None else real_coordinates(problem.as_point(vector))

    evaluation = problem._evaluation(point)
    gradient = flat(if_given(evaluation.gradient))
    product = flat(if_given(evaluation.hessian_product, from_coordinates(direction, point)))
    hessian = None
    if not np.iscomplexobj(point):  # over complex numbers, the products are not those of a matrix
        problem.require_dense_hessian()
        hessian = if_given(lambda: np.array(evaluation.hessian()))
    if gradient is None and hessian is None and product is None:
        return DerivativeErrors(None, None, None)

    def value_and_gradient(trial: Array) -> Array:
        own = real_coordinates(problem.as_point(problem.gradient(trial)))
        return np.append(problem.value(trial), own)

    def slopes_at(trial: Array) -> Array:
        return _central(problem.value, trial, SECOND_STEP * step)

    if gradient is None:
        slopes, curvatures = np.zeros(size), _central(slopes_at, point, SECOND_STEP * step)
    else:
        changes = _central(value_and_gradient, point, step)
        slopes, curvatures = changes[0], changes[1:]

    def error(claimed: Array | None, estimate: Array) -> float | None:
        if claimed is None:
            return None
        # The floor keeps rounding noise from counting where a derivative vanishes.
        scale = max(sup_norm(claimed), sup_norm(estimate), 1e-3 * sup_norm(curvatures), 1e-300)
        return sup_norm(claimed - estimate) / scale

    return DerivativeErrors(
        error(gradient, slopes), error(hessian, curvatures), error(product, curvatures @ direction)
    )


def _central(function: Callable[[Array], Any], x: Array, step: float) -> Array:
    """(f(x + h e) − f(x − h e)) / 2h, with a column for each real coordinate e."""
    shifts = (from_coordinates(row, x) for row in step * np.eye(real_coordinates(x).size))
    return np.array([function(x + shift) - function(x - shift) for shift in shifts]).T / (2 * step)
