"""The determinant and inverse of M, from a dense LU or, on large sparse graphs, a sparse one.

M is the matrix of `determinant`. Both kinds of factors give det M as `sign` · exp(`log_size`).
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import splu

from hcsolvers.core.arrays import Array

SPARSE_NODES = 250  # from here on, a sparse LU is tried
SPARSE_FILL = 0.2  # and kept if its factors fill less than this share of the matrix
SAFE_PIVOT = 1e-5  # with a smaller pivot, the dense LU is used, since it can exchange rows


class DenseFactors:
    """LAPACK's LU factors of a matrix, which may be overwritten."""

    def __init__(self, matrix: Array) -> None:
        # The transpose is already in LAPACK's order, and has the same determinant.
        self._lu, self._swaps, self._zero_pivot = lapack.dgetrf(matrix.T, overwrite_a=1)
        pivots = self._lu.diagonal()
        flips = np.count_nonzero((pivots < 0) != (self._swaps != np.arange(pivots.size)))
        self.sign = -1.0 if flips % 2 else 1.0
        self.log_size = -math.inf if self._zero_pivot else float(np.log(np.abs(pivots)).sum())

    def inverse(self) -> Array:
        """M⁻¹, or NaNs if M is singular. It overwrites the factors, so call it only once."""
        if self._zero_pivot:
            return np.full(self._lu.shape, np.nan)
        work_size = 64 * self._swaps.size
        transposed, _ = lapack.dgetri(self._lu, self._swaps, lwork=work_size, overwrite_lu=1)
        return transposed.T


class SparseFactors:
    """The factors of M = B + UVᵀ, from a sparse LU of B = I − P + e₀e₀ᵀ.

    Here U = [e/N, −e₀] and V = [e, e₀]. With the 2 × 2 matrix C = I + VᵀB⁻¹U, the determinant lemma
    and Woodbury's formula give

        det M = det B · det C,        M⁻¹ = B⁻¹ − B⁻¹U C⁻¹ VᵀB⁻¹.
    """

    def __init__(self, lu: Any, upper: Any) -> None:
        self._lu, self._upper, nodes = lu, upper, lu.shape[0]
        self.fill = lu.nnz / nodes**2
        self._right = np.column_stack([np.ones(nodes), np.arange(nodes) == 0])
        self._solved = lu.solve(self._right * [1 / nodes, -1])
        self._core = np.eye(2) + self._right.T @ self._solved
        sign, log_size = np.linalg.slogdet(self._core)
        self.sign, self.log_size = float(sign), float(log_size + np.log(upper.diagonal()).sum())

    def inverse(self) -> Array:
        """M⁻¹, as a dense matrix."""
        from hcbench.problems.cycle.arcs.kernels import lu_inverse

        lower, upper = (
            (part.indptr.astype(np.int64), part.indices.astype(np.int64), part.data)
            for part in (self._lu.L, self._upper)
        )
        inverse = lu_inverse(self._lu.perm_c.astype(np.int64), lower, upper, self._upper.diagonal())
        # Woodbury's formula, in place.
        across = np.linalg.solve(self._core, self._lu.solve(self._right, "T").T)
        return blas.dgemm(-1.0, across.T, self._solved.T, 1.0, inverse.T, overwrite_c=1).T


class SparsePattern:
    """Where the entries of B (see `SparseFactors`) lie, which is the same at every x."""

    def __init__(self, nodes: int, arcs: Array, forced: Array) -> None:
        diagonal = np.arange(nodes)
        self._nodes, self._tails = nodes, arcs[:, 0]
        rows, columns = np.vstack([arcs, forced, np.column_stack([diagonal, diagonal])]).T
        self._constant = np.concatenate([-np.ones(len(forced)), 1.0 + (diagonal == 0)])
        self._order = np.lexsort([rows, columns])
        starts = np.searchsorted(columns[self._order], np.arange(nodes + 1))
        self._indices = rows[self._order].astype(np.int32), starts.astype(np.int32)

    def factor(self, x: Array) -> SparseFactors | None:
        """The factors at x, with every pivot on the diagonal.

        It is None where that is unsafe: off the polytope, or near subtours.
        """
        if not np.bincount(self._tails, np.abs(x)).max() <= 1 + 1e-4:
            return None
        entries = np.concatenate([-x, self._constant])[self._order]
        matrix = sparse.csc_array((entries, *self._indices), shape=(self._nodes,) * 2)
        try:
            lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, relax=1, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        upper = lu.U
        if upper.diagonal().min() < SAFE_PIVOT or not np.array_equal(lu.perm_r, lu.perm_c):
            return None
        factors = SparseFactors(lu, upper)
        return factors if factors.sign > 0 else None
