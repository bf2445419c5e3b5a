"""The compiled loops of `cholesky`, whose `Pattern` describes `starts`, `rows` and `flat`.

Rows are numbered in elimination order, so the `n_sparse` sparse columns precede the `n_core`
columns of the core. Entry (i, j) of the core, with i ≥ j, stands in a flat matrix at

    rows.size + (j − n_sparse) n_core + (i − n_sparse).

After factoring, a sparse column holds its pivot and then the multipliers of L in LDLᵀ, and the core
holds LAPACK's Cholesky factor C.

Two rows of one sparse column always meet in an entry of the pattern, since elimination fills it.
The linear searches below rely on that, and need no test for the end of a column.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


@compiled
def _core_size(starts: Array, flat: Array) -> int:
    return int(math.sqrt(flat.size - starts[-1]) + 0.5)


@compiled
def places(starts: Array, rows: Array, rank: Array, these: Array, those: Array) -> Array:
    """The index in a flat matrix of each entry (these[k], those[k]), in original numbering."""
    n_sparse = starts.size - 1
    result = np.empty(these.size, np.int64)
    for k in range(these.size):
        column, row = min(rank[these[k]], rank[those[k]]), max(rank[these[k]], rank[those[k]])
        if column < n_sparse:
            place = starts[column]
            while rows[place] != row:
                place += 1
            result[k] = place
        else:
            result[k] = rows.size + (column - n_sparse) * (rank.size - n_sparse) + row - n_sparse
    return result


@compiled
def eliminate(starts: Array, rows: Array, flat: Array) -> bool:
    """Factors the sparse columns in place, and leaves their Schur complement in the core.

    This is right-looking LDLᵀ. Column k, with the pivot d = m_kk, makes

        l_jk = m_jk / d,    m_ij ← m_ij − l_jk m_ik    for its rows i ≥ j > k.

    It returns False at a pivot that is not positive.
    """
    n_sparse, n_core = starts.size - 1, _core_size(starts, flat)
    for k in range(n_sparse):
        pivot, end = flat[starts[k]], starts[k + 1]
        if not pivot.real > 0:
            return False
        for p in range(starts[k] + 1, end):
            column, multiplier = rows[p], flat[p] / pivot
            if column < n_sparse:
                place = starts[column]
                for q in range(p, end):
                    while rows[place] != rows[q]:
                        place += 1
                    flat[place] -= multiplier * flat[q]
            else:
                offset = rows.size + (column - n_sparse) * n_core - n_sparse
                for q in range(p, end):
                    flat[offset + rows[q]] -= multiplier * flat[q]
            flat[p] = multiplier
    return True


@compiled
def pivots(starts: Array, flat: Array) -> tuple[float, float]:
    """The least pivot of a factor, and the sum of the pivots' logarithms, which is log det M."""
    n_sparse, n_core = starts.size - 1, _core_size(starts, flat)
    least, total = np.inf, 0.0
    for k in range(n_sparse + n_core):
        if k < n_sparse:
            pivot = flat[starts[k]]
        else:
            pivot = flat[starts[-1] + (k - n_sparse) * (n_core + 1)] ** 2
        least, total = min(least, pivot), total + math.log(pivot)
    return least, total


@compiled
def solve(starts: Array, rows: Array, order: Array, flat: Array, right: Array) -> Array:
    """Solves M x = right with the factor in `flat`, by forward and back substitution."""
    n_sparse, size = starts.size - 1, order.size
    n_core, work, result = size - n_sparse, np.empty(size), np.empty(size)
    for k in range(size):
        work[k] = right[order[k]]
    # Forward substitution with the sparse columns of L, and division by their pivots.
    for k in range(n_sparse):
        for p in range(starts[k] + 1, starts[k + 1]):
            work[rows[p]] -= flat[p] * work[k]
        work[k] /= flat[starts[k]]
    # Forward substitution with C. Loops over slices let the compiler use vector instructions.
    for k in range(n_core):
        diagonal = rows.size + k * (n_core + 1)
        column, rest = flat[diagonal + 1 : diagonal + n_core - k], work[n_sparse + k + 1 :]
        known = work[n_sparse + k] = work[n_sparse + k] / flat[diagonal]
        for p in range(rest.size):
            rest[p] -= column[p] * known
    # Back substitution with Cᵀ.
    for k in range(n_core - 1, -1, -1):
        diagonal = rows.size + k * (n_core + 1)
        column, rest = flat[diagonal + 1 : diagonal + n_core - k], work[n_sparse + k + 1 :]
        total = 0.0
        for p in range(rest.size):
            total += column[p] * rest[p]
        work[n_sparse + k] = (work[n_sparse + k] - total) / flat[diagonal]
    # Back substitution with the sparse columns.
    for k in range(n_sparse - 1, -1, -1):
        for p in range(starts[k] + 1, starts[k + 1]):
            work[k] -= flat[p] * work[rows[p]]
    for k in range(size):
        result[order[k]] = work[k]
    return result


@compiled
def invert_selected(starts: Array, rows: Array, flat: Array, inverse: Array) -> None:
    """Fills the sparse columns of Z = M⁻¹ in `inverse`, whose core is given.

    Takahashi's equations Z = D⁻¹L⁻¹ + (I − Lᵀ)Z (Erisman and Tinney, 1975) give, from the last
    column k to the first, and with i and j over the rows of column k below its diagonal,

        z_jk = −Σ_i z_ij l_ik,    z_kk = 1/d_k − Σ_j l_jk z_jk.

    These need only entries of Z that are in the pattern.
    """
    n_sparse, n_core = starts.size - 1, _core_size(starts, flat)
    for k in range(n_sparse - 1, -1, -1):
        end = starts[k + 1]
        for p in range(starts[k] + 1, end):
            inverse[p] = 0.0
        diagonal = 1 / flat[starts[k]]
        for p in range(starts[k] + 1, end):
            column = rows[p]
            offset = rows.size + (column - n_sparse) * n_core - n_sparse
            place = starts[min(column, n_sparse)]
            for q in range(p, end):
                if column < n_sparse:
                    while rows[place] != rows[q]:
                        place += 1
                else:
                    place = offset + rows[q]
                # Only one triangle is stored, so z_ij serves as z_ji too.
                inverse[p] -= inverse[place] * flat[q]
                if q != p:
                    inverse[q] -= inverse[place] * flat[p]
            diagonal -= flat[p] * inverse[p]
        inverse[starts[k]] = diagonal
