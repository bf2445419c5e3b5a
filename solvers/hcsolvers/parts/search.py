"""The one-dimensional search that the methods share, along a line or any other curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status, Stop

# Maps a step length to the point reached and the curve's tangent there.
Curve: TypeAlias = Callable[[float], tuple[Array, Array]]
# Maps a point to its value and gradient; the value is +inf where either is not finite.
Sampler: TypeAlias = Callable[[Array], tuple[float, Array]]

MAX_TRIALS = 30
ROUNDING = 1e-14  # the relative error allowed for in a computed value


class Step(NamedTuple):
    """An accepted step, with the point reached and the slope along the curve there."""

    length: float
    x: Array
    value: float
    gradient: Array
    slope: float


class _Trial(NamedTuple):
    """φ and φ′ at one step length."""

    length: float
    value: float
    slope: float


def sample(problem: Problem, x: Array) -> tuple[float, Array]:
    """The value and gradient at x, as a `Sampler` gives them."""
    value = problem.value(x)
    if value == -math.inf:
        raise Stop(Status.UNBOUNDED, "the objective reached minus infinity")
    if not math.isfinite(value):
        return math.inf, x
    gradient = problem.gradient(x)
    return (value if np.isfinite(gradient).all() else math.inf), gradient


def sample_finite(problem: Problem, x: Array) -> tuple[float, Array]:
    """The value and gradient at a point from which there is no backing off."""
    value, gradient = sample(problem, x)
    if value == math.inf:
        raise Stop(Status.NOT_FINITE, "the objective or its gradient is NaN or infinite")
    return value, gradient


def line(x: Array, direction: Array) -> Curve:
    """The straight `Curve` from x along a direction."""
    return lambda length: (x + length * direction, direction)


@dataclass(frozen=True)
class WolfeSearch:
    """Brackets a step that meets Henderson's (2.8) and (2.9), or (2.8) at the longest step.

    With φ(α) the objective along the curve, and c = min(φ″(0), 0), the conditions are

        φ(α) ≤ φ(0) + μ (α φ′(0) + α² c / 2),    |φ′(α)| ≤ η |φ′(0) + α c|.

    With no negative curvature these are the strong Wolfe conditions.
    """

    decrease: float = 1e-4  # μ
    flatness: float = 0.9  # η
    bisect: bool = False  # halve the bracket, as the course report does, instead of interpolating

    def __call__(
        self,
        sampler: Sampler,
        curve: Curve,
        value: float,
        slope: float,
        curvature: float = 0.0,
        first: float = 1.0,
        longest: float = math.inf,
    ) -> Step | None:
        """`value`, `slope` and `curvature` are φ, φ′ and φ″ at 0. None: nothing lower was found."""
        concavity = min(curvature, 0.0)
        noise = ROUNDING * abs(value)
        # `low` is the lowest trial with sufficient decrease, and `high` the bracket's other end.
        low, high = _Trial(0.0, value, slope), None
        best = None
        length = min(first, longest)
        for _ in range(MAX_TRIALS):
            x, tangent = curve(length)
            trial, gradient = sampler(x)
            trial_slope = float(np.vdot(gradient, tangent).real) if trial < math.inf else math.nan
            current = _Trial(length, trial, trial_slope)
            wanted = value + self.decrease * length * (slope + concavity * length / 2)
            if trial > min(wanted, low.value) + noise:
                high = current
            else:
                step = Step(length, x, trial, gradient, trial_slope)
                if abs(trial_slope) <= self.flatness * abs(slope + concavity * length):
                    return step
                if trial_slope < 0 and length >= longest:
                    return step
                if trial < value:
                    best = step
                if trial_slope * (length - low.length) > 0:
                    high = low
                low = current
            if high is None:
                length = min(length * (2 if self.bisect else 4), longest)
            elif abs(high.length - low.length) <= 1e-12 * length:
                break
            elif self.bisect:
                length = (low.length + high.length) / 2
            else:
                length = _interpolate(low, high)
        return best


def _interpolate(low: _Trial, high: _Trial) -> float:
    """The minimizer of the cubic through both ends, kept away from them.

    At the fraction t of the way from `low`, the cubic is φ(low) + near t + square t² + cube t³.
    """
    width = high.length - low.length
    near, far, rise = low.slope * width, high.slope * width, high.value - low.value
    square, cube = 3 * rise - 2 * near - far, near + far - 2 * rise
    discriminant = square * square - 3 * cube * near
    fraction = 0.5 if high.value < math.inf else 0.25
    if 0 <= discriminant < math.inf:
        root = math.sqrt(discriminant)
        if square > 0:
            fraction = -near / (square + root)
        elif cube > 0:
            fraction = (root - square) / (3 * cube)
    return low.length + width * min(max(fraction, 0.05), 0.9)


def backtrack(
    sampler: Sampler,
    curve: Curve,
    value: float,
    slope: float,
    first: float = 1.0,
    reference: float | None = None,
    decrease: float = 1e-4,
) -> Step | None:
    """Armijo's search, for φ(α) ≤ φ(0) + decrease α φ′(0). None if it finds no such step.

    A `reference` above `value` takes the place of φ(0), which makes the search nonmonotone.
    """
    if not slope < 0:
        return None
    length = first
    ceiling = value if reference is None else reference
    start = _Trial(0.0, value, slope)
    for _ in range(MAX_TRIALS):
        x, tangent = curve(length)
        trial, gradient = sampler(x)
        trial_slope = float(np.vdot(gradient, tangent).real) if trial < math.inf else math.nan
        if trial <= ceiling + decrease * length * slope:
            return Step(length, x, trial, gradient, trial_slope)
        length = min(_interpolate(start, _Trial(length, trial, trial_slope)), length / 2)
    return None
