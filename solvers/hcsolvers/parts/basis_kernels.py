"""Compiled loops of the reduced-gradient method, on an `EtaFile` and the columns of [A −I].

Both are `Columns`: a sparse matrix as the three arrays of the CSC format.
"""

from typing import TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import kernel

Columns: TypeAlias = tuple[Array, Array, Array]  # where each column starts; rows; values
SAME_PIVOT = 1e-9  # pivots this close, relatively, are equal, so that rounding breaks no tie
FAIR_PIVOT = 0.1  # of the largest

_kernel = kernel(error_model="numpy")


@_kernel
def solve(etas: Columns, vector: Array) -> None:
    """Overwrites the vector with B⁻¹ times it."""
    starts, rows, values = etas
    for eta in range(starts.size - 1):
        first = starts[eta]
        if vector[rows[first]] != 0:
            known = vector[rows[first]] / values[first]
            vector[rows[first]] = known
            for entry in range(first + 1, starts[eta + 1]):
                vector[rows[entry]] -= values[entry] * known


@_kernel
def solve_transposed(etas: Columns, vector: Array) -> None:
    """Overwrites the vector with B⁻ᵀ times it."""
    starts, rows, values = etas
    for eta in range(starts.size - 2, -1, -1):
        first = starts[eta]
        total = vector[rows[first]]
        for entry in range(first + 1, starts[eta + 1]):
            total -= values[entry] * vector[rows[entry]]
        vector[rows[first]] = total / values[first]


@_kernel
def append_triangle(
    etas: Columns, count: int, triangle: Columns, order: Array, names: Array
) -> int:
    """Writes a triangular factor's columns, in `order`, after the first `count` etas.

    Row k of the factor is row names[k] of B. Returns the new count.
    """
    starts, rows, values = etas
    for column in order:
        first = starts[count]
        end = first + 1
        for entry in range(triangle[0][column], triangle[0][column + 1]):
            row, value = triangle[1][entry], triangle[2][entry]
            if row == column:
                rows[first], values[first] = names[row], value
            elif value != 0:
                rows[end], values[end] = names[row], value
                end += 1
        if end > first + 1 or values[first] != 1:  # else it is the identity
            count += 1
            starts[count] = end
    return count


@_kernel
def append_exchange(
    etas: Columns, count: int, matrix: Columns, entering: int, place: int, order: int
) -> float:
    """Writes the eta that puts a column at `place` in B. Returns its pivot's relative size."""
    starts, rows, values = etas
    column = np.zeros(order)
    for entry in range(matrix[0][entering], matrix[0][entering + 1]):
        column[matrix[1][entry]] += matrix[2][entry]
    solve((starts[: count + 1], rows, values), column)
    end, largest = starts[count], abs(column[place])
    rows[end], values[end] = place, column[place]
    for row in range(order):
        if column[row] != 0 and row != place:
            end += 1
            rows[end], values[end] = row, column[row]
            largest = max(largest, abs(column[row]))
    starts[count + 1] = end + 1
    return float(abs(column[place]) / largest)


@_kernel
def _dot(matrix: Columns, column: int, vector: Array) -> float:
    starts, rows, values = matrix
    total = 0.0
    for entry in range(starts[column], starts[column + 1]):
        total += values[entry] * vector[rows[entry]]
    return total


@_kernel
def correct_basics(etas: Columns, matrix: Columns, basic: Array, points: Array) -> None:
    """Subtracts B⁻¹ [A −I] z from the basic entries of each row z of `points`."""
    starts, rows, values = matrix
    for z in points:
        residual = np.zeros(basic.size)
        for column in range(z.size):
            if z[column] != 0:
                for entry in range(starts[column], starts[column + 1]):
                    residual[rows[entry]] += values[entry] * z[column]
        solve(etas, residual)
        for place in range(basic.size):
            z[basic[place]] -= residual[place]


@_kernel
def price(etas: Columns, matrix: Columns, basic: Array, costs: Array) -> None:
    """Overwrites the costs c with c − [A −I]ᵀy, where Bᵀy = c_B."""
    multipliers = np.empty(basic.size)
    for place in range(basic.size):
        multipliers[place] = costs[basic[place]]
    solve_transposed(etas, multipliers)
    for column in range(costs.size):
        costs[column] -= _dot(matrix, column, multipliers)


@_kernel
def choose_entering(
    etas: Columns, matrix: Columns, order: int, place: int, candidates: Array, room: Array
) -> tuple[int, float]:
    """The candidate with the most room among those with a fair pivot, and the largest pivot.

    Of two with equal room, such as two with no bounds, the one with the larger pivot is chosen.
    Otherwise the losses of many fair pivots multiply, and B becomes ill-conditioned.
    """
    row = np.zeros(order)
    row[place] = 1.0
    solve_transposed(etas, row)
    pivots, largest = np.empty(candidates.size), 0.0
    for k in range(candidates.size):
        pivots[k] = abs(_dot(matrix, candidates[k], row))
        largest = max(largest, pivots[k])
    best, most_room, to_beat = -1, -np.inf, 0.0
    for k in range(candidates.size):
        own = room[candidates[k]]
        is_better = own > most_room or (own == most_room and pivots[k] > to_beat)
        if is_better and pivots[k] >= FAIR_PIVOT * largest:
            best, most_room, to_beat = candidates[k], own, (1 + SAME_PIVOT) * pivots[k]
    return best, largest
