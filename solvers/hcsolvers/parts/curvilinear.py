"""Wen and Yin's Algorithms 1 and 2, and their stopping rules (§5.1), for any sampled function."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.manifold import CayleyCurve, Manifold
from hcsolvers.core.method import Options
from hcsolvers.core.result import Result, Status, Stop
from hcsolvers.parts.search import MAX_TRIALS, Sampler, WolfeSearch

FIRST_STEP = 1e-3
STEP_RANGE = (1e-20, 1e20)  # τ_m and τ_M
DECREASE = 1e-4  # ρ₁
SHRINK = 0.1  # δ
FORGETTING = 0.85  # η
WINDOW = 5  # T


@dataclass(frozen=True)
class CurvilinearOptions(Options):
    """The options of a descent on a manifold.

    Attributes:
        tolerance: On the norm of the gradient along the manifold (ε).
        search: `wolfe` is Algorithm 1, and `barzilai_borwein`, which is nonmonotone, Algorithm 2.
        step_tolerance: The run also ends once steps are shorter than this (ε_x), if the value has
            stopped changing too.
        value_tolerance: The relative change below which the value has stopped changing (ε_f).
    """

    search: Literal["wolfe", "barzilai_borwein"] = "barzilai_borwein"
    tolerance: float = 1e-5
    step_tolerance: float = 1e-5
    value_tolerance: float = 1e-8


class _Point(NamedTuple):
    x: Array
    value: float
    gradient: Array


class _Change(NamedTuple):
    of_point: float
    of_value: float


def _inner(a: Array, b: Array) -> float:
    return float(np.vdot(a, b).real)


def descend(
    sampler: Sampler,
    manifold: Manifold,
    x: Array,
    options: CurvilinearOptions,
    accept: Callable[[Array, float], None],
) -> Result:
    """Minimizes from the feasible x along Cayley curves, and shows `accept` each iterate.

    With s the last step and y the change in the gradient along the manifold, the nonmonotone search
    starts from Barzilai and Borwein's steps |s·y| / y·y and s·s / |s·y| in turn. It compares values
    with a weighted mean C of the earlier ones:

        Q ← η Q + 1,    C ← C + (f − C) / Q.
    """
    value, gradient = sampler(x)
    if value == math.inf:
        raise Stop(Status.NOT_FINITE, "the objective or its gradient is NaN or infinite")
    curve = manifold.curve(x, gradient)
    reference, weight, length = value, 1.0, FIRST_STEP  # C, Q and τ
    changes: deque[_Change] = deque(maxlen=WINDOW)
    for iteration in range(options.max_iterations):
        if norm(curve.gradient) <= options.tolerance:
            return Result(x, Status.CONVERGED)
        slope = -_inner(gradient, curve.gradient)
        if options.search == "wolfe":
            found = _wolfe(sampler, curve, value, slope)
        else:
            found = _nonmonotone(sampler, curve, reference, slope, length)
        if found is None:
            return Result(x, Status.STALLED, "the curvilinear search found no lower point")
        step, before = found.x - x, curve.gradient
        value_change = abs(value - found.value) / (abs(value) + 1)
        x, value, gradient = found
        accept(x, value)
        curve = manifold.curve(x, gradient)

        change, step_norm = curve.gradient - before, norm(step)
        overlap = abs(_inner(step, change))
        if overlap:  # the two steps of (3.9) in turn
            length = step_norm**2 / overlap if iteration % 2 else overlap / norm(change) ** 2
            length = min(max(length, STEP_RANGE[0]), STEP_RANGE[1])
        weight = FORGETTING * weight + 1
        reference += (value - reference) / weight

        changes.append(_Change(step_norm / math.sqrt(manifold.vector_size), value_change))  # (5.1)
        if _stagnant(changes, options):
            return Result(x, Status.CONVERGED, "the point and its value have stopped changing")
    return Result(x, Status.MAX_ITERATIONS)


def _stagnant(changes: deque[_Change], options: CurvilinearOptions) -> bool:
    """Whether the last changes are within the tolerances, or their means within ten times."""
    short, flat = options.step_tolerance, options.value_tolerance
    if changes[-1].of_point < short and changes[-1].of_value < flat:
        return True
    of_point, of_value = map(sum, zip(*changes, strict=True))
    return of_point < 10 * len(changes) * short and of_value < 10 * len(changes) * flat


def _wolfe(sampler: Sampler, curve: CayleyCurve, value: float, slope: float) -> _Point | None:
    def with_tangent(length: float) -> tuple[Array, Array]:
        y = curve.at(length)
        return y, curve.tangent(length, y)

    found = WolfeSearch(DECREASE)(sampler, with_tangent, value, slope, first=FIRST_STEP)
    return None if found is None else _Point(found.x, found.value, found.gradient)


def _nonmonotone(
    sampler: Sampler, curve: CayleyCurve, reference: float, slope: float, length: float
) -> _Point | None:
    """Shrinks τ until f(Y(τ)) ≤ C + ρ₁ τ f′(0), which is Zhang and Hager's test (3.10)."""
    for _ in range(MAX_TRIALS):
        y = curve.at(length)
        value, gradient = sampler(y)
        if value <= reference + DECREASE * length * slope:
            return _Point(y, value, gradient)
        length *= SHRINK
    return None
