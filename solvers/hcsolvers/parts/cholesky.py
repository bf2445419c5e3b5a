"""Factors many positive definite matrices of one sparse pattern, and inverts them on it.

Rows of least degree are eliminated first, by compiled loops. On an expander graph about a fifth of
the rows then remain, and their Schur complement is almost full. That dense trailing block is called
the *core*, and LAPACK factors it. With the rows in elimination order,

    M = [L₁ 0] [D 0] [L₁ᵀ L₂ᵀ]
        [L₂ C] [0 I] [0   Cᵀ ]

where L₁ is unit lower triangular, D holds the pivots, and C Cᵀ is the core. As usual (Davis, Direct
Methods for Sparse Linear Systems, 2006), `Pattern` is the symbolic analysis and `Factor` the
numerical factorization. Importing this module loads Numba.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.parts import cholesky_kernels as kernels
from hcsolvers.parts import ordering

# Elimination is cheap while the remaining rows hold few entries. Within this number, a core of up
# to 4,900 rows is reached exactly.
CHEAP_ENTRIES = 2_000_000
CHEAP_GROWTH = 10  # of a larger matrix's own entries


def core_bound(size: int, pairs: Array) -> int:
    """An upper bound on `Pattern(size, pairs).core_size`, from the cheap eliminations alone."""
    these, those = np.array(pairs.T, np.int64, order="C")
    most_entries = max(CHEAP_ENTRIES, CHEAP_GROWTH * len(pairs))
    _, starts, _ = ordering.least_degree_first(size, these, those, most_entries)
    return size - (starts.size - 1)


def complex_step(direction: Array) -> float:
    """A length h for which Im f(x + i h direction) / h is f's derivative, to rounding error.

    The loops that eliminate and invert take complex numbers, and so differentiate themselves in
    this way (Squire and Trapp, SIAM Review 40, 1998). Nothing is subtracted, so h can be tiny.
    """
    return 1e-30 / (sup_norm(direction) or 1.0)


class Pattern:
    """The elimination order and the fill of a matrix whose entries are at `pairs`.

    A symmetric matrix is held as one *flat* array of `entries` numbers. The sparse columns come
    first, in compressed sparse column form, each with its diagonal entry at its head. The core
    follows as a square in column-major order, of which the lower triangle is used.

    Attributes:
        order: The original row that is eliminated k-th, for each k.
        rank: The inverse permutation, which gives each original row's place in that order.
        starts: Sparse column k is `flat[starts[k] : starts[k + 1]]`.
        rows: The row of each entry of the sparse columns, in elimination order and ascending.
        core_size: The number of rows in the core.
        entries: The length of a flat matrix.
    """

    def __init__(self, size: int, pairs: Array) -> None:
        self.size, self.order = size, np.arange(size)
        self.rank, self.rows, self.starts = self.order, self.order[:0], np.zeros(1, dtype=int)
        if size > ordering.ALL_DENSE:
            these, those = np.array(pairs.T, np.int64, order="C")
            self.order, self.starts, self.rows = ordering.least_degree_first(
                size, these, those, size * size
            )
            self.rank = np.argsort(self.order)
        self.core_size = size - (self.starts.size - 1)
        self.entries = self.rows.size + self.core_size**2

    def places(self, rows: Array, columns: Array) -> Array:
        """Where these entries, which must be in the pattern, stand in the flat array."""
        return kernels.places(self.starts, self.rows, self.rank, rows, columns)

    def branches(self) -> Array:
        """For each row in elimination order, its last ancestor outside the core.

        Rows with the same result form a subtree of the elimination tree. A core row gives itself.
        """
        return ordering.branches(self.size, self.starts, self.rows)

    def core_of(self, flat: Array) -> Array:
        """A view of the core for LAPACK, with the lower triangle in use."""
        return flat[self.rows.size :].reshape(self.core_size, self.core_size).T


class Factor:
    """The factorization of a flat matrix, which is overwritten.

    `least_pivot` is 0 if the matrix is not positive definite; nothing else may then be used.
    """

    def __init__(self, pattern: Pattern, flat: Array) -> None:
        self.pattern, self.flat = pattern, flat
        self.least_pivot, self.log_determinant = 0.0, -math.inf
        if pattern.rows.size and not kernels.eliminate(pattern.starts, pattern.rows, flat):
            return
        _, failed = lapack.dpotrf(pattern.core_of(flat), lower=1, clean=0, overwrite_a=1)
        if not failed:
            self.least_pivot, self.log_determinant = kernels.pivots(pattern.starts, flat)

    def solve(self, right: Array) -> Array:
        """Solves M x = right. Both vectors are in the original order of the rows."""
        pattern = self.pattern
        return kernels.solve(pattern.starts, pattern.rows, pattern.order, self.flat, right)

    def selected_inverse(self) -> Array:
        """The inverse's entries on the pattern, as a flat matrix (Takahashi's recurrence)."""
        pattern, inverse = self.pattern, self.flat.copy()
        lapack.dpotri(pattern.core_of(inverse), lower=1, overwrite_c=1)
        if pattern.rows.size:
            kernels.invert_selected(pattern.starts, pattern.rows, self.flat, inverse)
        return inverse

    def selected_inverse_change(self, stepped: Array, core_inverse: Array) -> Array:
        """The imaginary part of the selected inverse of M + iE, for a tiny E (see `complex_step`).

        `stepped` is that flat matrix, and is overwritten. `core_inverse` is the core Z of M⁻¹, with
        both triangles. If E changes the core by S, it changes Z by −Z S Z.
        """
        pattern, inverse = self.pattern, np.empty_like(stepped)
        kernels.eliminate(pattern.starts, pattern.rows, stepped)
        half = blas.dsymm(-1.0, pattern.core_of(stepped).imag, core_inverse.T, lower=1)
        core = pattern.core_of(inverse).T
        core.real, core.imag = core_inverse, core_inverse @ half
        kernels.invert_selected(pattern.starts, pattern.rows, stepped, inverse)
        return inverse.imag
