"""Positive definite stand-ins for an indefinite matrix, with the negative curvature they reveal."""

import math

import numpy as np
from scipy.linalg import solve_triangular

from hcsolvers.core.arrays import Array, norm
from hcsolvers.parts.curvature import Directions

FLOOR = 1e-8  # δ, the least eigenvalue or pivot allowed


def by_eigenvalues(matrix: Array, gradient: Array) -> Directions:
    """Newton's direction with each eigenvalue λ replaced by max(|λ|, δ)."""
    values, vectors = np.linalg.eigh(matrix)
    descent = -vectors @ (gradient @ vectors / np.maximum(np.abs(values), FLOOR))
    return Directions(descent, vectors[:, 0] if values[0] < 0 else None, float(values[0]))


def gill_murray(matrix: Array) -> tuple[Array, Array, Array]:
    """L, d and e with L diag(d) Lᵀ = matrix + diag(e); e is 0 if it is safely definite.

    With c the j-th column of the Schur complement, the pivot is d_j = max(|c_j|, max_(i>j) c_i² /
    β², δ), which bounds the entries of L √d by β (Gill, Murray and Wright, Practical Optimization,
    §4.4.2.2).
    """
    size = len(matrix)
    largest_diagonal = np.abs(matrix.diagonal()).max()
    largest_other = np.abs(np.tril(matrix, -1)).max()
    bound = max(largest_diagonal, largest_other / max(1.0, math.sqrt(size**2 - 1)), FLOOR)  # β²
    lower, pivots, added = np.eye(size), np.empty(size), np.empty(size)
    for j in range(size):
        column = matrix[j:, j] - lower[j:, :j] @ (pivots[:j] * lower[j, :j])
        pivots[j] = max(abs(column[0]), np.abs(column[1:]).max(initial=0.0) ** 2 / bound, FLOOR)
        added[j] = pivots[j] - column[0]
        lower[j + 1 :, j] = column[1:] / pivots[j]
    return lower, pivots, added


def by_cholesky(matrix: Array, gradient: Array) -> Directions:
    """Gill and Murray's modified Cholesky; the most negative pivot gives the curvature."""
    lower, pivots, added = gill_murray(matrix)
    scaled = solve_triangular(lower, -gradient, lower=True) / pivots
    descent = solve_triangular(lower.T, scaled)
    worst = int(np.argmin(pivots - added))
    if pivots[worst] - added[worst] >= 0:
        return Directions(descent, None, 0.0)
    concave = solve_triangular(lower.T, np.eye(len(matrix))[worst])
    concave /= norm(concave)
    return Directions(descent, concave, float(concave @ matrix @ concave))
