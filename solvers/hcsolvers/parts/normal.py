"""Solves with A D Aᵀ, the matrix behind projections and barrier steps."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.parts.dense import shifted

DENSE_ROWS = 150

# `normal_solver` for one A: from the weights and the shift to a function that solves.
Normal: TypeAlias = Callable[[Array, float], Callable[[Array], Array]]


def normal_solver(A: Sparse, weights: Array, shift: float = 0.0) -> Callable[[Array], Array]:
    """Returns a function that solves with A diag(weights) Aᵀ + shift I.

    The diagonal is raised very slightly, so that rows may be dependent. A large, sparse matrix is
    factored by SuperLU, and any other by dense Cholesky, or by a pseudoinverse if that fails.
    """
    if A.shape[0] == 0:
        return lambda right: right
    if sparse.issparse(A):
        scaled = sparse.csr_array((A.data * weights[A.indices], A.indices, A.indptr), A.shape)
        normal = scaled @ A.T
    else:
        normal = (A * weights) @ A.T
    diagonal = normal.diagonal()
    # The last term puts a 1 on the diagonal of a row that is all zero.
    shifts = shift + 1e-13 * diagonal + (diagonal + shift == 0)
    if sparse.issparse(normal):
        if A.shape[0] > DENSE_ROWS and normal.nnz < 0.1 * A.shape[0] ** 2:
            return splu(
                sparse.csc_array(normal + sparse.diags_array(shifts)),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            ).solve
        normal = normal.toarray()
    factor, failed = lapack.dpotrf(shifted(normal, shifts), clean=0)
    if failed:
        inverse = np.linalg.pinv(np.nan_to_num(normal), hermitian=True)
        return lambda right: inverse @ right
    return lambda right: lapack.dpotrs(factor, right)[0]
