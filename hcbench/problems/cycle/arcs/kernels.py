"""Compiled kernels for large graphs. benchmarks/kernels.py shows what they gain."""

from functools import cache
from typing import Any

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import kernel

BLOCK = 128  # columns at a time, so that they stay in cache
_MATRIX, _REALS, _INDICES = "float64[:, ::1]", "float64[::1]", "int64[::1]"
_CSC = f"{_INDICES}, {_INDICES}, {_REALS}"
_SETTINGS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}}


def _sandwich(inverse: Array, tails: Array, heads: Array, v: Array) -> Array:
    """(W V W)_ji on the arcs (i, j), which must be sorted by tail."""
    nodes, arcs = len(inverse), v.size
    result, arc = np.empty(arcs), 0
    product, columns = np.empty((nodes, BLOCK)), np.empty((BLOCK, nodes))
    for first in range(0, nodes, BLOCK):
        width = min(BLOCK, nodes - first)
        product[:] = 0.0
        for b in range(arcs):
            weight, source, tail = v[b], inverse[heads[b], first:], tails[b]
            for k in range(width):
                product[tail, k] += weight * source[k]
        for top in range(0, width, 8):  # transposes VW, eight columns at a time
            for node in range(nodes):
                for k in range(8):
                    columns[top + k, node] = product[node, top + k]
        while arc < arcs and tails[arc] < first + width:
            row, column, total = inverse[heads[arc]], columns[tails[arc] - first], 0.0
            for k in range(nodes):
                total += row[k] * column[k]
            result[arc] = total
            arc += 1
    return result


def _lu_inverse(
    place: Array,
    lower: tuple[Array, Array, Array],
    upper: tuple[Array, Array, Array],
    pivots: Array,
) -> Array:
    """B⁻¹ from the CSC arrays of L and U, where node k is row and column place[k] of LU."""
    nodes = place.size
    inverse, strip, known = np.empty((nodes, nodes)), np.empty((nodes, BLOCK)), np.empty(BLOCK)
    for first in range(0, nodes, BLOCK):
        width = min(BLOCK, nodes - first)
        strip[:] = 0.0
        for k in range(width):
            strip[place[first + k], k] = 1.0
        for step in range(2 * nodes):  # forward substitution with L, then back substitution with U
            backward = step >= nodes
            starts, rows, values = upper if backward else lower
            j = 2 * nodes - 1 - step if backward else step
            scale = 1 / pivots[j] if backward else 1.0
            for k in range(BLOCK):
                known[k] = scale * strip[j, k]
            for entry in range(starts[j], starts[j + 1]):
                weight, row = values[entry], rows[entry]
                for k in range(BLOCK):
                    strip[row, k] -= weight * known[k]
            for k in range(BLOCK):
                strip[j, k] = known[k]
        for node in range(nodes):
            source, target = strip[place[node]], inverse[node, first:]
            for k in range(width):
                target[k] = source[k]
    return inverse


sandwich = kernel(f"({_MATRIX}, {_INDICES}, {_INDICES}, {_REALS})", **_SETTINGS)(_sandwich)
lu_inverse = kernel(f"({_INDICES}, Tuple(({_CSC})), Tuple(({_CSC})), {_REALS})", **_SETTINGS)(
    _lu_inverse
)


@cache
def load_kernels() -> None:
    """Calls each kernel once, so that no solver's clock pays for Numba's first call."""
    index, one = np.zeros(1, np.int64), np.ones(1)
    unit = np.arange(2, dtype=np.int64), index, one  # the matrix [1], in CSC
    sandwich(lu_inverse(index, unit, unit, one), index, index, one)
