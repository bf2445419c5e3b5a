"""The shared solver of A diag(w) Aᵀ, against dense linear algebra."""

import numpy as np
import pytest
from scipy import sparse

from hcsolvers import Polyhedron


@pytest.mark.parametrize(
    ("rows", "density", "is_dense"), [(10, 0.3, True), (80, 0.03, False), (60, 0.9, True)]
)
def test_it_solves_with_dependent_and_empty_rows(rows, density, is_dense):
    rng = np.random.default_rng(0)
    A = sparse.random_array((rows, 3 * rows), density=density, rng=rng).toarray()
    A = np.vstack([A, A[0] + A[1], np.zeros(3 * rows)])
    normal = Polyhedron(3 * rows, A=A).normal
    assert normal.is_dense == is_dense
    for shift in (0.0, 0.5):
        weights = rng.uniform(0.5, 1, 3 * rows) * (A[2] == 0 if density < 0.5 else 1)
        matrix = (A * weights) @ A.T + shift * np.eye(len(A))
        right = matrix @ rng.normal(size=len(A))
        assert np.allclose(matrix @ normal.solver(weights, shift)(right), right, atol=1e-8)


def test_repeated_entries_of_a_sparse_matrix_are_summed():
    A = sparse.csr_array((np.ones(100), np.arange(100) // 2, 2 * np.arange(51)))  # 2 I
    assert np.allclose(Polyhedron(50, A=A).normal.solver(np.ones(50))(np.ones(50)), 0.25)
