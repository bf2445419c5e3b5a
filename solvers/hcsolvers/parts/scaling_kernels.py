"""The compiled loops of `scaling`, in which S = diag(scales).

A is in compressed sparse row form: row r has the entries `values[p]` in the columns `columns[p]`,
for p from `starts[r]` up to `starts[r + 1]`.
"""

import math
from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.cholesky_kernels import solve
from hcsolvers.parts.compiling import compiled


class Space(NamedTuple):
    """The null space of AS. The kernels also take a plain tuple of these arrays."""

    starts: Array  # these three are A
    columns: Array
    values: Array
    scales: Array
    factor_starts: Array  # these three are the `cholesky.Pattern` of A S² Aᵀ
    factor_rows: Array
    factor_order: Array
    factor: Array  # the flat array of its `cholesky.Factor`


@compiled
def _dot(u: Array, v: Array) -> float:
    total = 0.0
    for k in range(u.size):
        total += u[k] * v[k]
    return total


@compiled
def project(space: Space, v: Array) -> None:
    """Projects v in place onto the null space of AS: v ← v − S Aᵀ (A S² Aᵀ)⁻¹ A S v."""
    starts, columns, values, scales, factor_starts, factor_rows, factor_order, factor = space
    residual = np.zeros(starts.size - 1)
    for row in range(residual.size):
        for p in range(starts[row], starts[row + 1]):
            residual[row] += values[p] * scales[columns[p]] * v[columns[p]]
    multipliers = solve(factor_starts, factor_rows, factor_order, factor, residual)
    for row in range(residual.size):
        for p in range(starts[row], starts[row + 1]):
            v[columns[p]] -= scales[columns[p]] * values[p] * multipliers[row]


@compiled
def lanczos(
    space: Space, rows: Array, columns: Array, values: Array, shift: Array, start: Array, steps: int
) -> tuple[Array, Array, Array]:
    """The Lanczos process for B = S (H + diag(shift)) S on the null space of AS.

    With P the projection onto that space, it starts from the unit vector q₀ = `start` and sets

        α_k = q_k·B q_k,    β_k q_(k+1) = P (B q_k − Σ_(j≤k) (q_j·B q_k) q_j).

    The sum runs over all earlier vectors (full reorthogonalization; Golub and Van Loan, Matrix
    Computations, chapter 10). `rows`, `columns` and `values` are one triangle of H.

    Returns:
        The vectors q as rows, and the diagonal α and off-diagonal β of the tridiagonal matrix.
        β has at least one entry, which SciPy's `dstev` requires.
    """
    scales, size = Space(*space).scales, start.size
    vectors, diagonal, off_diagonal = np.empty((steps, size)), np.empty(steps), np.zeros(steps)
    image, unscaled, length = start.copy(), np.empty(size), 1.0
    for k in range(steps):
        for j in range(size):
            vectors[k, j] = image[j] / length
            unscaled[j] = scales[j] * vectors[k, j]
            image[j] = shift[j] * unscaled[j]
        for p in range(values.size):
            image[rows[p]] += values[p] * unscaled[columns[p]]
            if rows[p] != columns[p]:
                image[columns[p]] += values[p] * unscaled[rows[p]]
        for j in range(size):
            image[j] *= scales[j]
        diagonal[k], image_norm = _dot(vectors[k], image), math.sqrt(_dot(image, image))
        if k + 1 == steps:
            break
        for earlier in range(k + 1):
            weight = _dot(vectors[earlier], image)
            for j in range(size):
                image[j] -= weight * vectors[earlier, j]
        project(space, image)
        length = off_diagonal[k] = math.sqrt(_dot(image, image))
        # The Krylov space has stopped growing. Written with `not`, the test catches NaN too.
        if not length > 1e-6 * image_norm:
            return vectors[: k + 1], diagonal[: k + 1], off_diagonal[: max(k, 1)]
    return vectors, diagonal, off_diagonal[: max(steps - 1, 1)]


@compiled
def clipped_step(
    space: Space, step: Array, below: Array, above: Array, stride: float, clips: int
) -> None:
    """Overwrites a scaled step u with a step S u that keeps away from the bounds.

    `below` and `above` are the distances to the bounds, and no variable may cover more than the
    share `stride` of its distance. The step is projected, and then up to `clips` times it is
    clipped to that box and projected again. If it is still outside, it is shortened as a whole.
    """
    scales, largest_share = Space(*space).scales, 0.0
    for attempt in range(clips + 1):
        project(space, step)
        largest_share = 0.0
        for j in range(step.size):
            largest_share = max(
                largest_share, scales[j] * max(step[j] / above[j], -step[j] / below[j])
            )
        if largest_share <= stride or attempt == clips:
            break
        for j in range(step.size):
            if scales[j] > 0:
                share = stride / scales[j]
                step[j] = min(max(step[j], -share * below[j]), share * above[j])
    for j in range(step.size):
        step[j] *= scales[j] * min(1.0, stride / largest_share)


@compiled
def conjugate_gradients(
    starts: Array, columns: Array, values: Array, weights: Array, shift: float, right: Array
) -> Array:
    """Solves (A diag(weights) Aᵀ + shift I) y = right by conjugate gradients.

    It starts from 0, has no preconditioner, and stops when the residual has fallen a hundredfold.
    """
    result, residual, direction = np.zeros(right.size), right.copy(), right.copy()
    image, transposed_product = np.empty(right.size), np.empty(weights.size)
    square = _dot(right, right)
    goal = 1e-4 * square
    for _ in range(right.size + 10):
        transposed_product[:] = 0.0
        for row in range(right.size):
            for p in range(starts[row], starts[row + 1]):
                transposed_product[columns[p]] += values[p] * direction[row]
        for row in range(right.size):
            total = shift * direction[row]
            for p in range(starts[row], starts[row + 1]):
                total += values[p] * weights[columns[p]] * transposed_product[columns[p]]
            image[row] = total
        length, previous = square / _dot(direction, image), square
        for row in range(right.size):
            result[row] += length * direction[row]
            residual[row] -= length * image[row]
        square = _dot(residual, residual)
        if not square > goal:
            break
        for row in range(right.size):
            direction[row] = residual[row] + square / previous * direction[row]
    return result


@compiled
def normal_terms(starts: Array, columns: Array, values: Array, size: int) -> tuple[Array, ...]:
    """Lists the terms of one triangle of A diag(w) Aᵀ, where A has `size` columns.

    Entry (i, j) is Σ_c a_ic a_jc w_c. The four arrays hold i, j, c and a_ic a_jc for each term.
    """
    counts, terms = np.zeros(size, np.int64), 0
    for p in range(columns.size):
        counts[columns[p]] += 1
        terms += counts[columns[p]]
    these, those = np.empty(terms, np.int64), np.empty(terms, np.int64)
    shared, products = np.empty(terms, np.int64), np.empty(terms)
    # Each column is a linked list: `above[p]` is the entry above p, or −1 if there is none, and
    # `lowest[c]` is one more than the latest entry of column c.
    lowest, above = np.zeros(size, np.int64), np.empty(columns.size, np.int64)
    row_of, term = np.empty(columns.size, np.int64), 0
    for row in range(starts.size - 1):
        for p in range(starts[row], starts[row + 1]):
            row_of[p], above[p], lowest[columns[p]] = row, lowest[columns[p]] - 1, p + 1
            q = p
            while q >= 0:
                these[term], those[term], shared[term] = row, row_of[q], columns[p]
                products[term] = values[p] * values[q]
                term, q = term + 1, above[q]
    return these, those, shared, products
