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
from hcsolvers.parts.normal_kernels import dot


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
        diagonal[k], image_norm = dot(vectors[k], image), math.sqrt(dot(image, image))
        if k + 1 == steps:
            break
        for earlier in range(k + 1):
            weight = dot(vectors[earlier], image)
            for j in range(size):
                image[j] -= weight * vectors[earlier, j]
        project(space, image)
        length = off_diagonal[k] = math.sqrt(dot(image, image))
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
