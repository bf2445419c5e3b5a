"""Solves with A diag(weights) Aᵀ, the matrix behind projections, faces and barrier steps.

The compiled parts are imported late, so that a region with few rows does not load Numba.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.result import Status, Stop

if TYPE_CHECKING:
    from hcsolvers.parts.cholesky import Factor, Pattern

DENSE_ROWS = 40  # with no more, `solver` uses LAPACK alone
# Shares of the diagonal, tried in turn, since rows may be dependent. A projection errs by about
# this much, which Lanczos steps amplify: with 1e-12 first, `smoothing` wastes evaluations.
REGULARIZATIONS = (1e-13, 1e-12, 1e-9, 1e-6)
FAILURE = "the projection's matrix could not be factored"

Solve: TypeAlias = Callable[[Array], Array]


class Analysis(NamedTuple):
    """The symbolic work. Term k adds `products[k] * weights[columns[k]]` at `places[k]`."""

    pattern: "Pattern"
    places: Array
    columns: Array
    products: Array
    diagonal: Array  # the places of the diagonal's entries


class NormalMatrices:
    """Factors A diag(weights) Aᵀ + shift I for many weights, with the ordering found once.

    `Polyhedron.normal` holds the one for a region. Rows may be dependent or empty.

    Attributes:
        is_dense: Whether `solver` forms a dense matrix, as it does if A is dense or has few rows.
    """

    def __init__(self, A: Array | Sparse) -> None:
        self._A: Sparse = A
        self.is_dense = True
        if sparse.issparse(A):
            self._A = sparse.csr_array(A, copy=True)
            self._A.sum_duplicates()
            counts = np.bincount(self._A.indices)
            overlaps = int(counts @ (counts - 1)) // 2  # pairs of entries in one column
            self.is_dense = A.shape[0] <= DENSE_ROWS or overlaps > 2 * A.shape[0] ** 2

    @cached_property
    def rows(self) -> tuple[Array, Array, Array]:
        """A in compressed sparse row form, as the kernels take it: starts, columns and values."""
        A = sparse.csr_array(self._A)
        return A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data

    @cached_property
    def analysis(self) -> Analysis:
        """The ordering and the fill, and where each term of the product belongs."""
        from hcsolvers.parts.cholesky import Pattern
        from hcsolvers.parts.normal_kernels import normal_terms

        these, those, columns, products = normal_terms(*self.rows, self._A.shape[1])
        pattern = Pattern(self._A.shape[0], np.array([these, those]).T)
        diagonal = pattern.places(pattern.order, pattern.order)
        return Analysis(pattern, pattern.places(these, those), columns, products, diagonal)

    def factor(self, weights: Array, shift: float = 0.0) -> "Factor":
        """The sparse Cholesky factor, for kernels to use. A must have some rows."""
        from hcsolvers.parts.cholesky import Factor

        pattern, places, columns, products, diagonal = self.analysis
        terms = products * weights[columns]
        for share in REGULARIZATIONS:
            flat = np.bincount(places, terms, pattern.entries).astype(float, copy=False)
            flat[diagonal] = _raised(flat[diagonal], share, shift)
            if (factor := Factor(pattern, flat)).least_pivot > 0:
                return factor
        raise Stop(Status.NOT_FINITE, FAILURE)

    def solver(self, weights: Array, shift: float = 0.0) -> Solve:
        """A function that solves with the matrix."""
        if not self._A.shape[0]:
            return lambda right: right
        if self.is_dense:
            return self._dense_solver(weights, shift)
        return self.factor(weights, shift).solve

    @cached_property
    def _matrix(self) -> Array | Sparse:
        """A, dense unless that would take far more memory."""
        if not sparse.issparse(self._A):
            return self._A
        rows, size = self._A.shape
        return self._A.toarray() if rows * size <= DENSE_ROWS * max(self._A.nnz, size) else self._A

    def _dense_solver(self, weights: Array, shift: float) -> Solve:
        normal = (self._matrix * weights) @ self._matrix.T
        if sparse.issparse(normal):
            normal = normal.toarray()
        diagonal = normal.diagonal().copy()
        for share in REGULARIZATIONS:
            normal.flat[:: len(normal) + 1] = _raised(diagonal, share, shift)
            factor, failed = lapack.dpotrf(normal, clean=0)
            if not failed:
                return lambda right: lapack.dpotrs(factor, right)[0]
        raise Stop(Status.NOT_FINITE, FAILURE)


def _raised(diagonal: Array, share: float, shift: float) -> Array:
    """The shifted and regularized diagonal. A row that is all zero gets a 1."""
    raised = diagonal * (1 + share) + (shift + 1e-100)
    raised[raised == 1e-100] = 1.0
    return raised


def chain() -> Sparse:
    """A small A that is factored sparsely, on which kernels can be rehearsed."""
    rows = DENSE_ROWS + 2
    return (sparse.eye_array(rows, rows + 1) + sparse.eye_array(rows, rows + 1, k=1)).tocsr()


@cache
def load_kernels() -> None:
    """Compiles the kernels or reads them from the cache, so that no solver's clock pays for it."""
    A = chain()
    normal, right, weights = NormalMatrices(A), np.ones(A.shape[0]), np.ones(A.shape[1])
    normal.solver(weights)(right)
