"""Finite differences that stay within the bounds, for the derivatives that an objective lacks.

The derivative of f along v, with a step h, is one of (Nocedal and Wright, 2006, §8.1)

    (f(x + hv) − f(x)) / h                        forward, with an error of order h
    (f(x + hv) − f(x − hv)) / 2h                  central, of order h²
    (4 f(x + hv) − f(x + 2hv) − 3 f(x)) / 2h      one-sided, of order h², next to a bound

`Differences` applies these to any function. The functions after it apply them to a `Problem`, which
counts each point that they take.
"""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from hcsolvers.core.arrays import Array, from_coordinates, norm, real_coordinates
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import MissingDerivative

if TYPE_CHECKING:
    from hcsolvers.core.problem import Problem

DIFFERENCE = 6e-6  # the cube root of the rounding unit suits second-order differences
FORWARD = 1.5e-8  # and its square root suits first-order ones
OVERSHOOT = 1e-7  # rounding error, and Ipopt's relaxed bounds, pass a bound by less than this
NEAR_BOUND = 0.05  # of the distance to a bound, at which a function may be singular
SHORTEST = 2e-8  # times the function's size; a shorter step is lost in rounding
# For values of 32 bits: the cube root of their rounding unit, and longer steps if that is lost too.
COARSE_STEPS = (5e-3, 0.15, 4.5)


def _fit_32_bits(values: list[Any]) -> bool:
    """Whether all are finite 32-bit numbers, which values computed in 64 bits hardly ever are."""
    with np.errstate(over="ignore"):
        return all(
            np.isfinite(value) and np.float32(value) == np.float64(value) for value in values
        )


def without_overshoot(x: Array, region: Polyhedron) -> Array:
    """Moves onto its bound each variable that is just past it, where f may be undefined."""
    inside = np.clip(x, region.lower, region.upper)
    return np.where(np.abs(x - inside) <= OVERSHOOT * np.maximum(1.0, np.abs(inside)), inside, x)


class Differences:
    """The derivatives at x of a function with scalar or vector values.

    Along a fixed variable they are zero. `at_x` gives the function at x, where the caller can do so
    without a new call.
    """

    def __init__(
        self,
        function: Callable[[Array], Any],
        x: Array,
        region: Polyhedron,
        at_x: Callable[[], Any] | None = None,
        is_forward: bool = False,
    ) -> None:
        self._function, self._x, self._is_forward = function, x, is_forward
        self._lower, self._upper = np.minimum(region.lower, x), np.maximum(region.upper, x)
        self._at_x = cache(at_x or (lambda: function(x.copy())))
        self._seen: list[Any] = []  # the function's values at the latest nearby points

    def gradient(self) -> Array:
        """The gradient of a function with scalar values. Steps shrink near a bound."""
        x = self._x
        steps = (FORWARD if self._is_forward else DIFFERENCE) * np.maximum(1.0, np.abs(x))
        shorter = NEAR_BOUND * np.minimum(self._upper - x, x - self._lower)
        if (is_near := (shorter > SHORTEST) & (shorter < steps)).any():
            shortest = SHORTEST * np.maximum(np.abs(x), np.abs(self._at_x()).item())
            steps = np.where(is_near & (shorter > shortest), shorter, steps)
        self._seen = []
        slopes = [self._along(np.eye(1, x.size, k)[0], step) for k, step in enumerate(steps)]
        # Values tell their precision better than their type does, which `float` may have hidden.
        if _fit_32_bits(self._seen) and np.any(self._seen):
            slopes = [self._coarse_slope(k, slope) for k, slope in enumerate(slopes)]
        return np.array([np.asarray(slope).item() for slope in slopes])

    def _coarse_slope(self, k: int, slope: Any) -> Any:
        """Replaces the slope along variable k by one from a step that changes a 32-bit value."""
        for step in COARSE_STEPS:
            self._seen = []
            unit, size = np.eye(1, self._x.size, k)[0], max(1.0, abs(self._x[k]))
            coarse = self._second_order(unit, step * size)
            if not _fit_32_bits(self._seen):  # the function has 64 bits after all, and is flat at x
                break
            if any(value != self._at_x() for value in self._seen):
                return coarse
        return slope

    def product(self, v: Array) -> Array:
        """The Jacobian times v. The step is longer, since the function may be a difference too."""
        step = 10 * DIFFERENCE * max(1.0, norm(self._x)) / (norm(v) or 1.0)
        return np.zeros_like(v) + self._along(v, step)

    def _along(self, v: Array, step: float) -> Any:
        if self._is_forward:
            return self._first_order(v, step)
        return self._second_order(v, step)

    def _first_order(self, v: Array, step: float) -> Any:
        """(f(x + hv) − f(x)) / h. The variables that a bound blocks take a step backward."""
        above, below = self._upper - self._x, self._x - self._lower
        ahead, behind = np.where(v > 0, above, below), np.where(v > 0, below, above)
        goes_ahead = ahead >= np.minimum(step * np.abs(v), behind)
        derivative: Any = 0.0
        for sign, room, goes in ((1.0, ahead, goes_ahead), (-1.0, behind, ~goes_ahead)):
            if (chosen := goes & (room > 0) & (v != 0)).any():
                length = sign * min(step, (room[chosen] / np.abs(v[chosen])).min())
                derivative = derivative + (self._at(length * v * chosen) - self._at_x()) / length
        return derivative

    def _second_order(self, v: Array, step: float) -> Any:
        """Central where there is room. At a corner v may be blocked both ways, so it is split."""
        above, below = self._upper - self._x, self._x - self._lower
        is_central = np.minimum(above, below) >= step * np.abs(v)
        derivative: Any = 0.0
        if (central := v * is_central).any():
            derivative = (self._at(step * central) - self._at(-step * central)) / (2 * step)
        if is_central.all():
            return derivative
        room, inward = np.maximum(above, below), np.where(above >= below, 1.0, -1.0)
        for sign in (1.0, -1.0):
            if (chosen := ~is_central & (room > 0) & (sign * v * inward > 0)).any():
                length = sign * min(step, (room[chosen] / np.abs(v[chosen])).min() / 2)
                near, far = self._at(length * v * chosen), self._at(2 * length * v * chosen)
                derivative = derivative + (4 * near - far - 3 * self._at_x()) / (2 * length)
        return derivative

    def _at(self, change: Array) -> Any:
        self._seen.append(self._function(np.clip(self._x + change, self._lower, self._upper)))
        return self._seen[-1]


def difference_gradient(problem: "Problem", x: Array, value: float, is_forward: bool) -> Array:
    """The gradient from n values if forward, or else from 2n. `value` is the one at x."""
    problem.differenced.add("gradient")
    differences = _differences(
        problem, lambda point: problem._probe(point).value, x, lambda: value, is_forward
    )
    return from_coordinates(differences.gradient(), x)


def difference_product(problem: "Problem", x: Array, v: Array, is_forward: bool) -> Array:
    """The Hessian times v, from the gradients at one further point if forward, or else at two."""
    problem.differenced.add("hessian")

    def gradient_at(point: Array) -> Array:
        gradient = gradient_of(problem, problem._probe(point), point)
        problem._count_gradient()
        return real_coordinates(problem.as_point(gradient))

    def gradient_here() -> Array:
        return real_coordinates(problem.as_point(problem.gradient(x)))

    differences = _differences(problem, gradient_at, x, gradient_here, is_forward)
    return from_coordinates(differences.product(real_coordinates(v)), x)


def gradient_of(problem: "Problem", evaluation: Evaluation, x: Array) -> Array:
    """The objective's own gradient at x if it has one, and otherwise one from differences."""
    try:
        return evaluation.gradient()
    except MissingDerivative as missing:
        return difference_gradient(problem, x, evaluation.value, missing.is_forward)


def _differences(
    problem: "Problem",
    function: Callable[[Array], Any],
    x: Array,
    at_x: Callable[[], Any],
    is_forward: bool,
) -> Differences:
    """Works in real coordinates, since a point of a manifold is a matrix and may be complex."""
    given = real_coordinates(x)
    region = problem.region if problem.manifold is None else Polyhedron(given.size)
    inside = without_overshoot(given, region)
    return Differences(
        lambda coordinates: function(from_coordinates(coordinates, x)),
        inside,
        region,
        at_x if np.array_equal(inside, given) else None,
        is_forward,
    )
