"""The compiled loops of `factors`.

A sparse matrix is held in one flat array, on a `hcsolvers.parts.cholesky.Pattern` with its `starts`
and `rows`. It begins like a flat matrix of that module, but uses the whole square of the core. The
sparse rows follow, each laid out like the column of the same number. After elimination, a sparse
column holds its pivot and the multipliers of L in LDU, and a sparse row holds those of U.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled, kernel

BLOCK = 32  # rows of VW at a time, so that they stay in cache


@compiled
def sandwich(inverse: Array, tails: Array, heads: Array, v: Array) -> Array:
    """(W V W)_ji on the arcs (i, j), which must be sorted by tail."""
    nodes, arcs = len(inverse), v.size
    result, arc = np.zeros(arcs), 0
    product, columns = np.empty((BLOCK, nodes)), np.empty((nodes, BLOCK))
    for first in range(0, nodes, BLOCK):
        width = min(BLOCK, nodes - first)
        product[:] = 0.0
        while arc < arcs and tails[arc] < first + width:
            source, target, weight = inverse[heads[arc]], product[tails[arc] - first], v[arc]
            for k in range(nodes):
                target[k] += weight * source[k]
            arc += 1
        for node in range(nodes):
            for k in range(BLOCK):
                columns[node, k] = product[k, node]
        for a in range(arcs):  # adds these rows' share of each result
            row, column, total = inverse[heads[a], first:], columns[tails[a]], 0.0
            for k in range(width):
                total += row[k] * column[k]
            result[a] += total
    return result


@kernel()  # reordered or fused arithmetic would leave the result slightly unsymmetric
def hessian(inverse: Array, tails: Array, heads: Array, slopes: Array, weight: float) -> Array:
    """weight · (W_jk W_li − slopes_a slopes_b), for the arcs a = (i, j) and b = (k, l)."""
    result, column = np.empty((tails.size, tails.size)), np.empty(tails.size)
    unsigned = tails.astype(np.uint32)  # an index that cannot be negative needs no test
    for a in range(tails.size):
        if a == 0 or tails[a] != tails[a - 1]:
            for b in range(tails.size):
                column[b] = inverse[heads[b], tails[a]]
        row, target, slope = inverse[heads[a]], result[a], slopes[a]
        for b in range(tails.size):
            target[b] = weight * (row[unsigned[b]] * column[b] - slope * slopes[b])
    return result


@compiled
def on_arcs(inverse: Array, tails: Array, heads: Array) -> tuple[Array, float]:
    """W_ji on the arcs (i, j), and the largest magnitude in W, which is infinite if one is NaN."""
    result, largest = np.empty(tails.size), 0.0
    for arc in range(tails.size):
        result[arc] = inverse[heads[arc], tails[arc]]
    for entry in inverse.ravel():
        if not abs(entry) <= largest:
            largest = math.inf if math.isnan(entry) else abs(entry)
    return result, largest


@compiled
def determinant(lu: Array, swaps: Array) -> tuple[float, float]:
    """The determinant's sign and the logarithm of its size, from LAPACK's factors."""
    sign, log_size = 1.0, 0.0
    for k in range(swaps.size):
        if (lu[k, k] < 0) != (swaps[k] != k):
            sign = -sign
        log_size += math.log(abs(lu[k, k]))
    return sign, log_size


@compiled
def invert(matrix: Array) -> tuple[float, float]:
    """Inverts in place by Gauss–Jordan elimination with row exchanges.

    It returns the same as `determinant`. A singular matrix becomes NaNs.
    """
    size, sign, log_size = len(matrix), 1.0, 0.0
    swaps, scaled = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        best = k
        for row in range(k + 1, size):
            if abs(matrix[row, k]) > abs(matrix[best, k]):
                best = row
        swaps[k], pivot = best, matrix[best, k]
        if pivot == 0:
            matrix[:] = math.nan
            return sign, -math.inf
        if (pivot < 0) != (best != k):
            sign = -sign
        log_size += math.log(abs(pivot))
        matrix[best, k] = 1.0
        for column in range(size):
            scaled[column] = matrix[best, column] / pivot
            matrix[best, column] = matrix[k, column]
        for row in range(size):
            multiplier = matrix[row, k]
            if row != k and multiplier != 0:
                matrix[row, k] = 0.0
                for column in range(size):
                    matrix[row, column] -= multiplier * scaled[column]
        for column in range(size):
            matrix[k, column] = scaled[column]
    for k in range(size - 1, -1, -1):
        for row in range(size):
            matrix[row, k], matrix[row, swaps[k]] = matrix[row, swaps[k]], matrix[row, k]
    return sign, log_size


@compiled
def eliminate(starts: Array, rows: Array, n_core: int, flat: Array) -> float:
    """Factors the sparse rows and columns in place, and leaves their Schur complement in the core.

    Step k, with the pivot d = m_kk, makes m_ij ← m_ij − m_ik m_kj / d. It returns the least pivot,
    and stops at one that is not positive.
    """
    n_sparse, least = starts.size - 1, math.inf
    upper, core = rows.size + n_core**2, rows.size - n_sparse * (n_core + 1)
    for k in range(n_sparse):
        pivot, end = flat[starts[k]], starts[k + 1]
        if not pivot.real > 0:
            return 0.0
        least, reciprocal = min(least, pivot.real), 1 / pivot
        for p in range(starts[k] + 1, end):
            j, down, across = rows[p], flat[p] * reciprocal, flat[upper + p] * reciprocal
            place = starts[j] if j < n_sparse else core + j * (n_core + 1)
            flat[place] -= across * flat[p]
            for q in range(p + 1, end):
                if j < n_sparse:
                    while rows[place] != rows[q]:
                        place += 1
                    mirrored = upper + place
                else:
                    place, mirrored = core + j * n_core + rows[q], core + rows[q] * n_core + j
                flat[place] -= across * flat[q]
                flat[mirrored] -= down * flat[upper + q]
            flat[p], flat[upper + p] = down, across
    return least


@compiled
def invert_selected(starts: Array, rows: Array, n_core: int, flat: Array, inverse: Array) -> None:
    """Fills the sparse rows and columns of the inverse Z, whose core is given.

    From the last k to the first, and with i and j over the rows of column k below its diagonal,
    Takahashi's equations (Erisman and Tinney, 1975) are

        z_ik = −Σ_j z_ij l_jk,    z_kj = −Σ_i u_ki z_ij,    z_kk = 1/d_k − Σ_i u_ki z_ik.
    """
    n_sparse = starts.size - 1
    upper, core = rows.size + n_core**2, rows.size - n_sparse * (n_core + 1)
    for k in range(n_sparse - 1, -1, -1):
        end, diagonal = starts[k + 1], 1 / flat[starts[k]]
        for p in range(starts[k], end):
            inverse[p] = inverse[upper + p] = 0.0
        for p in range(starts[k] + 1, end):
            j, down, across = rows[p], flat[p], flat[upper + p]
            place = starts[j] if j < n_sparse else core + j * (n_core + 1)
            in_column = inverse[p] - inverse[place] * down
            in_row = inverse[upper + p] - across * inverse[place]
            for q in range(p + 1, end):
                if j < n_sparse:
                    while rows[place] != rows[q]:
                        place += 1
                    mirrored = upper + place
                else:
                    place, mirrored = core + j * n_core + rows[q], core + rows[q] * n_core + j
                below, above = inverse[place], inverse[mirrored]
                inverse[q] -= below * down
                inverse[upper + q] -= across * above
                in_column -= above * flat[q]
                in_row -= flat[upper + q] * below
            inverse[p], inverse[upper + p] = in_column, in_row
            diagonal -= across * in_column
        inverse[starts[k]] = diagonal


@compiled
def forward_substitute(starts: Array, rows: Array, flat: Array, right: Array) -> None:
    """Solves with the sparse part of LD, in place, for all columns of `right`."""
    for k in range(starts.size - 1):
        source, reciprocal = right[k], 1 / flat[starts[k]]
        for p in range(starts[k] + 1, starts[k + 1]):
            target, multiplier = right[rows[p]], flat[p]
            for column in range(source.size):
                target[column] -= multiplier * source[column]
        for column in range(source.size):
            source[column] *= reciprocal


@compiled
def back_substitute(starts: Array, rows: Array, flat: Array, right: Array) -> None:
    """Solves with the sparse part of U, in place, for all columns of `right`."""
    upper = flat.size - rows.size
    for k in range(starts.size - 2, -1, -1):
        target = right[k]
        for p in range(starts[k] + 1, starts[k + 1]):
            source, multiplier = right[rows[p]], flat[upper + p]
            for column in range(source.size):
                target[column] -= multiplier * source[column]
