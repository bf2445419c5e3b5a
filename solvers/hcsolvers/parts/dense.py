"""Thin calls of LAPACK. On an inner loop's small matrices, SciPy's checks outweigh the work."""

import numpy as np
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array

RANK_TOLERANCE = 1e-10


def pivoted_qr(matrix: Array) -> tuple[Array, Array, Array, int]:
    """QR with column pivoting: the packed factors, reflector scales, order and rank."""
    packed, order, scales, _, _ = lapack.dgeqp3(matrix, lwork=64 * (matrix.shape[1] + 1))
    pivots = np.abs(packed.diagonal())
    return packed, scales, order - 1, int(np.count_nonzero(pivots > RANK_TOLERANCE * pivots[0]))


def independent_columns(matrix: Array) -> Array:
    """The indices of a well-conditioned largest set of independent columns."""
    if matrix.size == 0:
        return np.zeros(0, dtype=int)
    _, _, order, rank = pivoted_qr(matrix)
    return order[:rank]


def null_space(matrix: Array) -> Array:
    """An orthonormal basis of the null space, as columns. The rows may be dependent."""
    size = matrix.shape[1]
    if matrix.size == 0:
        return np.eye(size)
    packed, scales, _, rank = pivoted_qr(matrix.T)
    if rank == size:
        return np.zeros((size, 0))
    # The null space is spanned by the last size − rank columns of Q, where matrixᵀ = QR.
    tail = np.eye(size, size - rank, -rank, order="F")
    return lapack.dormqr("L", "N", packed[:, : scales.size], scales, tail, 64 * size, 1)[0]


def least_eigenpair(matrix: Array) -> tuple[float, Array]:
    """The least eigenvalue of a symmetric matrix, and a unit eigenvector."""
    values, vectors, _, _, failed = lapack.dsyevr(matrix, range="I", il=1, iu=1)
    if failed:
        values, vectors = np.linalg.eigh(matrix)
    return float(values[0]), vectors[:, 0]


def solve_positive_definite(matrix: Array, right: Array) -> Array | None:
    """The solution by Cholesky, or None if the matrix is not positive definite."""
    _, solution, failed = lapack.dposv(matrix, right)
    return None if failed else solution


def shifted(matrix: Array, shift: float | Array) -> Array:
    """matrix + diag(shift)."""
    result = matrix.copy()
    result.flat[:: len(matrix) + 1] += shift
    return result
