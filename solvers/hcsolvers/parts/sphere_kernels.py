"""The compiled loops of `RaggedSpheres`, and of the augmented Lagrangian on them in `cayley`.

Entries with one value of `group` lie on one sphere. The values must be below `count`.
"""

from functools import cache

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


@compiled
def dots(group: Array, count: int, a: Array, b: Array) -> Array:
    """For each entry, the inner product of a and b on its sphere."""
    sums = np.zeros(count)
    for k in range(group.size):
        sums[group[k]] += a[k] * b[k]
    return sums[group]


@compiled
def direction(group: Array, count: int, x: Array, gradient: Array) -> tuple[Array, Array]:
    """The gradient d along the spheres, and ‖d‖²/4 on each."""
    d = gradient - dots(group, count, x, gradient) * x
    return d, dots(group, count, d, d) / 4


@compiled
def along(group: Array, count: int, x: Array, d: Array, quarter: Array, length: float) -> Array:
    """The point of the curve in `Spheres.curve` at τ = `length`."""
    y = (1 / length - length * quarter) * x - d
    return y / np.sqrt(dots(group, count, y, y))


@compiled
def penalty_terms(
    rows: tuple[Array, Array, Array], lower: Array, upper: Array, shift: Array, y: Array
) -> tuple[Array, Array]:
    """How far A(y∘y) + shift lies beyond its limits, and Aᵀ times that. `rows` is A in CSR."""
    starts, columns, entries = rows
    excess, pulled_back = np.empty(shift.size), np.zeros(y.size)
    for row in range(shift.size):
        total = shift[row]
        for p in range(starts[row], starts[row + 1]):
            total += entries[p] * y[columns[p]] ** 2
        excess[row] = total - min(max(total, lower[row]), upper[row])
        for p in range(starts[row], starts[row + 1]):
            pulled_back[columns[p]] += entries[p] * excess[row]
    return excess, pulled_back


@compiled
def lagrangian(
    rows: tuple[Array, Array, Array],
    lower: Array,
    upper: Array,
    multipliers: Array,
    penalty: float,
    y: Array,
    gradient: Array,
    scale: float,
) -> tuple[float, Array]:
    """The term (μ/2) ‖e‖² of the augmented Lagrangian, and the whole one's gradient in y."""
    excess, pulled_back = penalty_terms(rows, lower, upper, multipliers / penalty, y)
    return penalty * np.sum(excess**2) / 2, 2 * y * (gradient / scale + penalty * pulled_back)


@cache
def load_kernels() -> None:
    """Compiles the kernels, or reads them from Numba's cache, before any solver's clock starts."""
    group, one = np.zeros(1, int), np.ones(1)
    along(group, 1, one, *direction(group, 1, one, one), 1.0)
    dots(group, 1, one, one)
    rows = np.arange(2), group, one
    penalty_terms(rows, one, one, one, one)
    lagrangian(rows, one, one, one, 1.0, one, one, 1.0)
