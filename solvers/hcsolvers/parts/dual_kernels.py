"""The compiled loops of `dual_newton`, which states the method. Importing this module loads Numba.

`shifted` holds p + Aᵀy. It is updated along with y and never recomputed, so that its entries within
the bounds keep their digits even if p is huge.
"""

from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled
from hcsolvers.parts.elimination import Links, solve

FEASIBILITY = 1e-11
ROUNDING = 2e-15  # of a row's sum, relative to the sizes of its terms
DAMPING = 1e-4
LEAST_DAMPING = 1e-10
MARGIN = 1e-9  # a variable this near to being free counts as free, which saves steps at a vertex
ROUGH, FINE = 1e-2, 1e-6  # accuracies of a step, while the free variables change and afterwards
LARGEST_MULTIPLIER = 1e3  # relative to the point; a warm start with larger ones would lose digits


class Constraints(NamedTuple):
    """Ax = right and low ≤ x ≤ high, with A as a list of entries."""

    rows: Array
    columns: Array
    values: Array
    squared_norms: Array  # of the rows, or 1 for an empty one
    right: Array
    low: Array
    high: Array


@compiled
def _transposed_times(region: Constraints, y: Array) -> Array:
    rows, columns, values = region.rows, region.columns, region.values
    product = np.zeros(region.low.size)
    for p in range(values.size):
        product[columns[p]] += values[p] * y[rows[p]]
    return product


@compiled
def warm_start(region: Constraints, point: Array, y: Array) -> tuple[Array, float, bool]:
    """Returns p + Aᵀy, the scale max(1, ‖p‖∞), and whether y was kept rather than set to 0.

    It is kept if the dual function ½‖x − p‖² + y·b − x·Aᵀy, with x = x(y), is higher than at 0.
    """
    scale = 1.0
    for j in range(point.size):
        scale = np.inf if np.isnan(point[j]) else max(scale, abs(point[j]))
    shifted, gain, is_moderate = _transposed_times(region, y), 0.0, True
    for i in range(y.size):
        gain += y[i] * region.right[i]
        is_moderate &= abs(y[i]) <= LARGEST_MULTIPLIER * scale
    for j in range(point.size):
        cold = min(max(point[j], region.low[j]), region.high[j])
        warm = min(max(point[j] + shifted[j], region.low[j]), region.high[j])
        gain += (warm - cold) * ((warm + cold) / 2 - point[j]) - warm * shifted[j]
        shifted[j] += point[j]
    if is_moderate and gain > 0:
        return shifted, scale, True
    y.fill(0.0)
    return point.copy(), scale, False


@compiled
def linearize(
    region: Constraints, shifted: Array, scale: float, free: Array
) -> tuple[Array, float, int]:
    """Marks the free variables. Returns b − Ax, the damping, and how many marks have changed.

    The damping is 0 if x is feasible, and so is the answer.
    """
    rows, columns, values, _, right, low, high = region
    x, residual, sizes = np.empty(low.size), right.copy(), np.zeros(right.size)
    for j in range(x.size):
        x[j] = min(max(shifted[j], low[j]), high[j])
    for p in range(values.size):
        term = values[p] * x[columns[p]]
        residual[rows[p]] -= term
        sizes[rows[p]] += abs(term)
    largest, is_feasible = 0.0, True
    for i in range(right.size):
        largest = max(largest, abs(residual[i]))
        is_feasible &= abs(residual[i]) <= max(FEASIBILITY, ROUNDING * sizes[i])
    if is_feasible:
        return residual, 0.0, 0
    margin, changes = min(MARGIN, 0.01 * largest), 0
    for j in range(x.size):
        mark = 1.0 if (abs(shifted[j] - x[j]) <= margin) & (low[j] < high[j]) else 0.0
        changes += mark != free[j]
        free[j] = mark
    return residual, LEAST_DAMPING + DAMPING * min(1.0, largest) / scale, changes


@compiled
def advance(region: Constraints, shifted: Array, y: Array, step: Array, residual: Array) -> None:
    """Moves y by t·step, for a t in (0, 1] near which the dual's slope falls to zero.

    With c = Aᵀ step, the slope is step·residual − c·(x(y + t step) − x(y)).
    """
    low, high, change = region.low, region.high, _transposed_times(region, step)
    initial, near, far, length = 0.0, 0.0, 1.0, 1.0
    for i in range(y.size):
        initial += step[i] * residual[i]
    for _ in range(60):
        slope = initial
        for j in range(shifted.size):
            moved = min(max(shifted[j] + length * change[j], low[j]), high[j])
            slope -= change[j] * (moved - min(max(shifted[j], low[j]), high[j]))
        if slope >= -1e-3 * initial and (length == 1 or slope <= 0.2 * initial):
            break
        near, far = (length, far) if slope > 0 else (near, length)
        length = (near + far) / 2
    for j in range(shifted.size):
        shifted[j] += length * change[j]
    for i in range(y.size):
        y[i] += length * step[i]


@compiled
def ascend(
    region: Constraints,
    links: Links,
    shifted: Array,
    y: Array,
    scale: float,
    most_steps: int,
    cg_steps: int,
) -> tuple[bool, bool]:
    """Takes Newton steps, found by `elimination`.

    Returns whether x(y) became feasible, and whether `cg_steps` sufficed for each step.
    """
    rows, columns, values = region.rows, region.columns, region.values
    free, diagonal = np.zeros(shifted.size), np.empty(y.size)
    for _ in range(most_steps):
        residual, damping, changes = linearize(region, shifted, scale, free)
        if damping == 0:
            return True, True
        squared = 0.0
        for i in range(y.size):
            diagonal[i] = damping * region.squared_norms[i]
            squared += residual[i] ** 2
        for p in range(values.size):
            diagonal[rows[p]] += values[p] ** 2 * free[columns[p]]
        tolerance = max(0.1 * FEASIBILITY, (ROUGH if changes else FINE) * np.sqrt(squared))
        step, is_found = solve(links, free, diagonal, residual, tolerance, cg_steps)
        if not is_found:
            return False, False
        advance(region, shifted, y, step, residual)
    return False, True
