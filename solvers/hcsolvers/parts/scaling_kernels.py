"""The compiled loops of `scaling`.

A `Space` is the null space of A in scaled variables: A's rows (starts, columns, values), the
scales, and the factor of A diag(scales)² Aᵀ (starts, rows, order, entries).
"""

import math
from typing import TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.cholesky_kernels import compiled, solve

Space: TypeAlias = tuple[Array, Array, Array, Array, Array, Array, Array, Array]


@compiled
def _dot(u: Array, v: Array) -> float:
    total = 0.0
    for k in range(u.size):
        total += u[k] * v[k]
    return total


@compiled
def project(space: Space, v: Array) -> None:
    """In place."""
    starts, columns, values, scales = space[:4]
    residual = np.zeros(starts.size - 1)
    for row in range(residual.size):
        for p in range(starts[row], starts[row + 1]):
            residual[row] += values[p] * scales[columns[p]] * v[columns[p]]
    multipliers = solve(space[4], space[5], space[6], space[7], residual)
    for row in range(residual.size):
        for p in range(starts[row], starts[row + 1]):
            v[columns[p]] -= scales[columns[p]] * values[p] * multipliers[row]


@compiled
def lanczos(
    space: Space, rows: Array, columns: Array, values: Array, shift: Array, start: Array, steps: int
) -> tuple[Array, Array, Array]:
    """A basis of the Krylov space of the scaled H + diag(shift), and the tridiagonal matrix on it.

    `rows`, `columns` and `values` are one triangle of H. `start` is a unit vector of the space.
    """
    scales, size = space[3], start.size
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
        diagonal[k], whole = _dot(vectors[k], image), math.sqrt(_dot(image, image))
        if k + 1 == steps:
            break
        for earlier in range(k + 1):
            weight = _dot(vectors[earlier], image)
            for j in range(size):
                image[j] -= weight * vectors[earlier, j]
        project(space, image)
        length = off_diagonal[k] = math.sqrt(_dot(image, image))
        if not length > 1e-6 * whole:
            return vectors[: k + 1], diagonal[: k + 1], off_diagonal[: max(k, 1)]
    return vectors, diagonal, off_diagonal[: max(steps - 1, 1)]


@compiled
def clipped_step(
    space: Space, step: Array, below: Array, above: Array, stride: float, clips: int
) -> None:
    """Turns a scaled step into one that takes no variable over `stride` of the way to a bound."""
    scales, longest = space[3], 0.0
    for attempt in range(clips + 1):
        project(space, step)
        longest = 0.0
        for j in range(step.size):
            longest = max(longest, scales[j] * max(step[j] / above[j], -step[j] / below[j]))
        if longest <= stride or attempt == clips:
            break
        for j in range(step.size):
            if scales[j] > 0:
                share = stride / scales[j]
                step[j] = min(max(step[j], -share * below[j]), share * above[j])
    for j in range(step.size):
        step[j] *= scales[j] * min(1.0, stride / longest)


@compiled
def conjugate_gradients(
    starts: Array, columns: Array, values: Array, weights: Array, shift: float, right: Array
) -> Array:
    """Solves with A diag(weights) Aᵀ + shift I, until a hundredth of the residual is left."""
    result, residual, direction = np.zeros(right.size), right.copy(), right.copy()
    image, spread = np.empty(right.size), np.empty(weights.size)
    square = _dot(right, right)
    goal = 1e-4 * square
    for _ in range(right.size + 10):
        spread[:] = 0.0
        for row in range(right.size):
            for p in range(starts[row], starts[row + 1]):
                spread[columns[p]] += values[p] * direction[row]
        for row in range(right.size):
            total = shift * direction[row]
            for p in range(starts[row], starts[row + 1]):
                total += values[p] * weights[columns[p]] * spread[columns[p]]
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
    """The terms of one triangle of A diag(w) Aᵀ: two rows, a column, and the factor of its w."""
    counts, terms = np.zeros(size, np.int64), 0
    for p in range(columns.size):
        counts[columns[p]] += 1
        terms += counts[columns[p]]
    these, those = np.empty(terms, np.int64), np.empty(terms, np.int64)
    shared, products = np.empty(terms, np.int64), np.empty(terms)
    # Each entry points to the one above it in its column.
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
