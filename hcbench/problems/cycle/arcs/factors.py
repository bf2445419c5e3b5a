"""The determinant and inverse W of M, from a dense LU or, on large sparse graphs, a sparse one.

M is the matrix of `determinant`. Both kinds of factors give det M as `sign` · exp(`log_size`).
Importing this module loads Numba.
"""

from functools import cache, cached_property

import numpy as np
from scipy.linalg import blas, lapack

from hcbench.problems.cycle.arcs import kernels
from hcsolvers.core.arrays import Array
from hcsolvers.parts.cholesky import Pattern, complex_step

SMALL_NODES = 50  # up to here, one compiled loop is quicker than two calls of LAPACK
SAFE_PIVOT = 1e-5  # with a smaller pivot, the dense LU is used, since it can exchange rows


def _largest(entries: Array) -> float:
    return float(abs(entries[blas.idamax(entries)]))


class _LU:
    """LAPACK's factors of a matrix in column-major order, which is overwritten."""

    def __init__(self, matrix: Array) -> None:
        self._lu, self._swaps, self._zero_pivot = lapack.dgetrf(matrix, overwrite_a=1)
        self.sign, self.log_size = kernels.determinant(self._lu.T, self._swaps)

    @cached_property
    def inverse(self) -> Array:
        """NaNs if the matrix is singular. It overwrites the factors."""
        if self._zero_pivot:
            return np.full(self._lu.shape, np.nan, order="F")
        return lapack.dgetri(self._lu, self._swaps, lwork=64 * self._swaps.size, overwrite_lu=1)[0]


class DenseFactors:
    """The factors of a matrix, which may be overwritten.

    It may lack the last of the `nodes`, for which W then has zeros.
    """

    def __init__(self, matrix: Array, nodes: int, tails: Array, heads: Array) -> None:
        self._nodes, self._tails, self._heads = nodes, tails, heads
        self._matrix, self._lu = np.ascontiguousarray(matrix), None
        if nodes <= SMALL_NODES:
            self.sign, self.log_size = kernels.invert(self._matrix)
        else:  # the transpose is already in LAPACK's order, and has the same determinant
            self._lu = _LU(self._matrix.T)
            self.sign, self.log_size = self._lu.sign, self._lu.log_size

    def inverse(self) -> Array:
        """W, or NaNs if M is singular."""
        if self._lu is not None:
            self._matrix, self._lu = self._lu.inverse.T, None
        if len(self._matrix) < self._nodes:
            self._matrix = np.pad(self._matrix, (0, 1))
        return self._matrix

    def on_arcs(self) -> tuple[Array, float]:
        """W_ji for the arcs (i, j), and the largest magnitude in W."""
        return kernels.on_arcs(self.inverse(), self._tails, self._heads)

    def sandwich(self, v: Array) -> Array:
        """(W V W)_ji for the arcs (i, j), where V holds v on the arcs."""
        inverse = self.inverse()
        if self._nodes > SMALL_NODES:
            return kernels.sandwich(inverse, self._tails, self._heads, np.array(v))
        weights = np.zeros(inverse.shape)
        weights[self._tails, self._heads] = v
        return (inverse @ weights @ inverse)[self._heads, self._tails]


class SparsePattern:
    """The elimination order and the fill of the bordered matrix

        K = [I − P   e/N]
            [ −eᵀ     1 ]

    which is sparse although M is not. M is the Schur complement of the corner, so det K = det M,
    and W is the leading block of K⁻¹. The border is full, and so is always in the pattern's core.
    `kernels` describes how K is stored.
    """

    def __init__(self, nodes: int, arcs: Array, forced: Array) -> None:
        each, border = np.arange(nodes), np.full(nodes, nodes)
        pairs = np.vstack([arcs, forced, np.column_stack([each, border])])
        self.symmetric = Pattern(nodes + 1, pairs)
        self.tails, self.heads = np.array(arcs.T, int, order="C")
        # Differentiating the core's inverse costs two products of its order; `kernels.sandwich`
        # costs a row of W for each arc.
        self.has_large_core = self.symmetric.core_size**3 > 2 * len(arcs) * nodes
        self.arcs, self.reversed_arcs = self._places(*arcs.T), self._places(*arcs.T[::-1])
        self._constant = np.zeros(self.symmetric.entries + self.symmetric.rows.size)
        self._constant[self._places(np.arange(nodes + 1), np.arange(nodes + 1))] = 1.0
        self._constant[self._places(*forced.T)] -= 1.0
        self._constant[self._places(each, border)] = 1 / nodes
        self._constant[self._places(border, each)] = -1.0

    def _places(self, rows: Array, columns: Array) -> Array:
        pattern = self.symmetric
        below = pattern.places(np.array(rows), np.array(columns))
        i, j = pattern.rank[rows], pattern.rank[columns]
        in_core = below + (j - i) * (pattern.core_size - 1)
        above = np.where(below < pattern.rows.size, below + pattern.entries, in_core)
        return np.where(i >= j, below, above)

    def eliminated(self, x: Array) -> tuple[Array, float]:
        """K at x with its sparse part factored, and the least of those pivots. x may be complex."""
        flat = self._constant.astype(x.dtype)
        flat[self.arcs] -= x
        pattern = self.symmetric
        return flat, kernels.eliminate(pattern.starts, pattern.rows, pattern.core_size, flat)

    def core_of(self, flat: Array) -> Array:
        """A view of the core, in column-major order."""
        return self.symmetric.core_of(flat[: self.symmetric.entries])

    def selected_inverse(self, flat: Array, core_inverse: Array) -> Array:
        """The entries of K⁻¹ that are in the pattern, from what `eliminated` gave."""
        inverse, pattern = np.empty_like(flat), self.symmetric
        self.core_of(inverse)[:] = core_inverse
        kernels.invert_selected(pattern.starts, pattern.rows, pattern.core_size, flat, inverse)
        return inverse

    def factor(self, x: Array) -> "SparseFactors | None":
        """The factors at x, which exchange rows only within the core.

        It is None where that is unsafe: off the polytope, or near subtours.
        """
        if not np.bincount(self.tails, np.abs(x)).max() <= 1 + 1e-4:
            return None
        flat, least_pivot = self.eliminated(x)
        return SparseFactors(self, x, flat) if least_pivot >= SAFE_PIVOT else None


class SparseFactors:
    """The factors of the bordered matrix of `SparsePattern`. A gradient never forms all of W."""

    def __init__(self, pattern: SparsePattern, x: Array, flat: Array) -> None:
        self._pattern, self._x, self._flat = pattern, x, flat
        self._core = _LU(pattern.core_of(flat))
        log_pivots = float(np.log(flat[pattern.symmetric.starts[:-1]]).sum())
        self.sign, self.log_size = self._core.sign, self._core.log_size + log_pivots

    def inverse(self) -> Array:
        """W, or NaNs if M is singular."""
        return self._inverse

    @cached_property
    def _inverse(self) -> Array:
        pattern = self._pattern.symmetric
        factors, rank = (pattern.starts, pattern.rows, self._flat), pattern.rank[:-1]
        solved = np.zeros((pattern.size, rank.size))
        solved[rank, np.arange(rank.size)] = 1.0
        kernels.forward_substitute(*factors, solved)
        solved[-pattern.core_size :] = self._core.inverse @ solved[-pattern.core_size :]
        kernels.back_substitute(*factors, solved)
        return solved[rank]

    def on_arcs(self) -> tuple[Array, float]:
        """W_ji for the arcs (i, j), and the largest magnitude of K⁻¹ within the pattern."""
        selected = self._pattern.selected_inverse(self._flat, self._core.inverse)
        return selected[self._pattern.reversed_arcs], _largest(selected)

    def sandwich(self, v: Array) -> Array:
        """(W V W)_ji for the arcs (i, j), which is the derivative of `on_arcs` along v."""
        pattern = self._pattern
        if pattern.has_large_core:
            return kernels.sandwich(self._inverse, pattern.tails, pattern.heads, np.array(v))
        core, step = self._core.inverse, complex_step(v)
        flat, _ = pattern.eliminated(self._x + 1j * step * v)
        change = core @ np.asfortranarray(pattern.core_of(flat).imag) @ core
        return pattern.selected_inverse(flat, core - 1j * change)[pattern.reversed_arcs].imag / step


@cache
def load_kernels() -> None:
    """Compiles the kernels, or reads them from Numba's cache, before any solver's clock starts."""
    tails = np.arange(2 * SMALL_NODES)
    heads, x = np.roll(tails, 1), np.full(tails.size, 0.5)
    arcs = np.column_stack([tails, heads])
    pattern = SparsePattern(tails.size, arcs, arcs[:0])
    pattern.has_large_core = False  # the dense factors load the other kind of product
    sparse = pattern.factor(x)
    assert sparse is not None
    for factors in (sparse, DenseFactors(np.eye(tails.size), tails.size, tails, heads)):
        factors.on_arcs()
        factors.sandwich(x)
        factors.inverse()


@cache
def load_small_kernels() -> None:
    """Does the same for the few kernels that serve graphs of every size."""
    inverse, node = np.ones((1, 1)), np.zeros(1, int)
    kernels.invert(inverse)
    kernels.on_arcs(inverse, node, node)
    kernels.hessian(inverse, node, node, np.ones(1), 1.0)
