"""Decides whether an objective's derivatives are wrong, whatever its scale.

Along a feasible direction d, the slope g·d is compared with (f(x + td) − f(x − td)) / 2t, and the
curvatures u·Hd with the same difference of the slopes g·u. No one step t suits every function, so a
range of them is tried. A derivative is wrong only if it agrees with no step, while the differences
at three neighbouring steps agree with each other far better than with it.

A sweep makes this check. `derivative_errors` measures the errors at a point that the user gives.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.generic_points import Neighbourhood, generic_point
from hcsolvers.core.objective import Evaluation, if_given, own_hessian
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Stop

STEPS = 10.0 ** -np.arange(2, 10)
AGREEMENT = 1e-4  # relative
MARGIN = 10.0  # how many times the differences' own uncertainty an error must be
ROUNDING = 10 * np.finfo(float).eps  # of a computed value, relative
CANCELLATION = 1e-9  # of a sum's terms; a smaller sum cannot be told from zero
POINTS = 2
REACHES = (0.3, 0.3, 0.03, 0.03, 0.003, 0.003)  # nearer to the start, if it is undefined farther
LARGEST_HESSIAN = 2000  # variables
UNDEFINED = (ArithmeticError, ValueError)  # what `math` and `numpy.linalg` raise


class WrongDerivative(ValueError):
    """A derivative disagrees with differences. The text says which, and by how much."""


class _Estimate(NamedTuple):
    values: Array
    rounding: Array  # how much of each may be rounding error


class _Sample(NamedTuple):
    value: float
    slopes: _Estimate


def verify_derivatives(problem: Problem, x0: ArrayLike) -> bool:
    """Checks whichever derivatives the objective has, at random feasible points near x0.

    Nothing is counted. Give it a problem that no solver gets, because projecting leaves state.

    Returns:
        Whether a check was possible. It is not if the region has no two points, or if the
        objective is finite at none of those tried.

    Raises:
        WrongDerivative: The gradient, the Hessian or the Hessian product is wrong.
    """
    rng, checked = np.random.default_rng(0), 0
    for reach in REACHES:
        try:
            around = generic_point(problem, problem.as_point(x0), rng, reach)
        except Stop:  # the region is empty
            return False
        with np.errstate(all="ignore"):
            if around.directions and _evaluate(problem, around.x) is not None:
                _verify_at(problem, around)
                checked += 1
        if checked == POINTS:
            break
    return checked > 0


def _evaluate(problem: Problem, x: Array) -> Evaluation | None:
    """The objective at x, uncounted, or None where it is undefined."""
    try:
        evaluation = problem._objective(x.copy())
    except UNDEFINED:
        return None
    return evaluation if np.isfinite(evaluation.value) else None


def _verify_at(problem: Problem, around: Neighbourhood) -> None:
    """Compares each derivative that the objective has along each of the directions."""
    x, directions = around
    basis = np.array(directions).reshape(len(directions), -1)
    # All that is claimed is copied first, since an objective may reuse its arrays at other points.
    evaluation = problem._objective(x.copy())
    gradient = if_given(evaluation.gradient)
    slopes = None if gradient is None else _components(basis, gradient)
    products = dict(_products(evaluation, around))
    lines = [_Line(problem, x, direction, basis) for direction in directions]
    if slopes is not None:
        for k, line in enumerate(lines):
            _compare("gradient", "value", _entry(slopes, k), line.slope)
    for name, columns in products.items():
        for k, (line, column) in enumerate(zip(lines, columns, strict=True)):
            curvatures = _components(basis, column)
            if slopes is None:
                _compare(name, "value", _entry(curvatures, k), line.curvature)
            else:
                _compare(name, "gradient", curvatures, line.change_of_slopes)


def _products(evaluation: Evaluation, around: Neighbourhood) -> Iterator[tuple[str, list[Array]]]:
    """The Hessian times each direction, in each way that the objective offers."""
    x, directions = around
    if x.size <= LARGEST_HESSIAN and (hessian := own_hessian(evaluation)) is not None:
        yield "Hessian", [hessian @ d.ravel() for d in directions]
    if if_given(evaluation.hessian_product, directions[0].copy()) is not None:
        yield (
            "Hessian product",
            [np.array(evaluation.hessian_product(d.copy())) for d in directions],
        )


def _components(basis: Array, vector: Array) -> _Estimate:
    """The inner products of a vector with the directions."""
    flat = np.ravel(vector)
    return _Estimate((basis.conj() @ flat).real, ROUNDING * (np.abs(basis) @ np.abs(flat)))


def _entry(estimate: _Estimate, k: int) -> _Estimate:
    return _Estimate(estimate.values[[k]], estimate.rounding[[k]])


class _Line:
    """Central differences along x + t d. They are NaN where the objective is undefined."""

    def __init__(self, problem: Problem, x: Array, direction: Array, basis: Array) -> None:
        self._at = cache(partial(self._measure, problem, x, direction, basis))

    @staticmethod
    def _measure(problem: Problem, x: Array, direction: Array, basis: Array, t: float) -> _Sample:
        """The value and the slopes along all the directions, at x + t d."""
        unknown = _Estimate(np.full(len(basis), np.nan), np.zeros(len(basis)))
        if (evaluation := _evaluate(problem, x + t * direction)) is None:
            return _Sample(np.nan, unknown)
        gradient = if_given(evaluation.gradient)
        slopes = unknown if gradient is None else _components(basis, gradient)
        return _Sample(float(evaluation.value), slopes)

    def slope(self, t: float) -> _Estimate:
        ahead, behind = self._at(t).value, self._at(-t).value
        slope = (ahead - behind) / (2 * t)
        return _Estimate(np.array([slope]), np.array([ROUNDING * abs(ahead) / t]))

    def curvature(self, t: float) -> _Estimate:
        ahead, here, behind = (self._at(step).value for step in (t, 0.0, -t))
        curvature = (ahead - 2 * here + behind) / t**2
        return _Estimate(np.array([curvature]), np.array([4 * ROUNDING * abs(here) / t**2]))

    def change_of_slopes(self, t: float) -> _Estimate:
        ahead, behind = self._at(t).slopes, self._at(-t).slopes
        return _Estimate((ahead.values - behind.values) / (2 * t), ahead.rounding / t)


def _compare(
    name: str, source: str, claimed: _Estimate, difference: Callable[[float], _Estimate]
) -> None:
    """Raises `WrongDerivative` if the differences refute any of the claimed numbers."""
    if not np.isfinite(claimed.values).all():
        raise WrongDerivative(f"the {name} holds NaN or infinity where the value is finite")
    allowed = AGREEMENT * np.abs(claimed.values) + CANCELLATION * claimed.rounding / ROUNDING
    allowed += ROUNDING * sup_norm(claimed.values)
    is_confirmed, estimates = np.zeros(allowed.size, dtype=bool), []
    for step in STEPS:
        estimates.append(difference(step))
        is_confirmed |= np.abs(estimates[-1].values - claimed.values) <= allowed
        if is_confirmed.all():
            return
    values, rounding = (np.array(part) for part in zip(*estimates, strict=True))  # a row per step
    # A step too short to change a coarsely rounded function gives zero, which shows nothing.
    values[(values == 0) & values.any(axis=0)] = np.nan
    # A step's estimate is as uncertain as its distance from those of the two neighbouring steps.
    changes = np.abs(np.diff(values, axis=0))
    uncertainty = np.maximum(changes[:-1], changes[1:]) + rounding[1:-1]
    middle = values[1:-1]
    is_refuted = (np.abs(middle - claimed.values) > MARGIN * uncertainty) & ~is_confirmed
    if is_refuted.any():
        row, k = np.argwhere(is_refuted)[0]
        raise WrongDerivative(
            f"the {name} is wrong: along a feasible direction from a random point it gives "
            f"{claimed.values[k]:.6g}, and differences of the {source} give {middle[row, k]:.6g}"
        )
