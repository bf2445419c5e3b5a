"""Solves (A F Aᵀ + diag(shifts)) y = r once, where F marks the free columns of a very sparse A.

The matrix is held as a graph, with a node for each row and a *link* for each two entries of a free
column. A row with at most two links is eliminated exactly, which adds no link. Near a vertex of the
region that leaves little or nothing, and conjugate gradients solve for the rows that are left.
Unlike a Cholesky factorization with a fixed order, this gains from every column that is not free.

Importing this module loads Numba.
"""

from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


class Links(NamedTuple):
    """The terms a_ij a_kj of A Aᵀ with i ≠ k. Each link has a *slot* in both of its rows."""

    starts: Array  # row i has the slots from starts[i] up to starts[i + 1]
    others: Array  # the row k at the other end
    twins: Array  # the link's slot in that row
    columns: Array
    products: Array


@compiled
def find_links(starts: Array, rows: Array, values: Array, size: int) -> Links:
    """The links of a matrix with `size` rows, given in compressed sparse column form."""
    first = np.zeros(size + 1, np.uint32)  # unsigned indices spare Numba a test for negative ones
    for j in range(starts.size - 1):
        for p in range(starts[j], starts[j + 1]):
            first[rows[p] + 1] += starts[j + 1] - starts[j] - 1
    for row in range(size):
        first[row + 1] += first[row]
    count, filled = first[size], first.copy()
    others, twins = np.empty(count, np.uint32), np.empty(count, np.uint32)
    columns, products = np.empty(count, np.uint32), np.empty(count)
    for j in range(starts.size - 1):
        for p in range(starts[j], starts[j + 1]):
            for q in range(starts[j], p):
                here, there = filled[rows[p]], filled[rows[q]]
                others[here], others[there] = rows[q], rows[p]
                twins[here], twins[there] = there, here
                columns[here] = columns[there] = j
                products[here] = products[there] = values[p] * values[q]
                filled[rows[p]] += 1
                filled[rows[q]] += 1
    return Links(first, others, twins, columns, products)


@compiled
def solve(
    links: Links, free: Array, diagonal: Array, right: Array, tolerance: float, most_steps: int
) -> tuple[Array, bool]:
    """Returns y, and whether the norm of its residual is within `tolerance`.

    `diagonal` is that of the whole matrix, and is overwritten. Eliminating row i, whose links to
    the rows a and b have the weights u and v, makes

        d_a −= u²/d_i,    r_a −= u r_i/d_i,    likewise for b,    and a link a–b of weight −uv/d_i.
    """
    size, starts = right.size, links.starts
    others, twins, y = links.others.copy(), links.twins.copy(), right.copy()
    weights, degrees = np.empty(others.size), np.empty(size, np.int32)  # weight 0 is no link
    order, queued = np.empty(size + 1, np.uint32), 0
    for row in range(size):
        degree = 0
        for slot in range(starts[row], starts[row + 1]):
            weights[slot] = links.products[slot] * free[links.columns[slot]]
            degree += weights[slot] != 0
        degrees[row], order[queued] = degree, row
        queued += degree <= 2
    neighbours, multipliers = np.zeros((size, 2), np.uint32), np.zeros((size, 2))
    slots, done = np.empty(3, np.uint32), 0
    while done < queued:
        row, count = order[done], 0
        for slot in range(starts[row], starts[row + 1]):
            slots[count] = slot
            count += weights[slot] != 0
        if count == 2 and others[slots[0]] == others[slots[1]]:
            # Links to one row may cancel, and leave a pivot far below either. Taken one by one,
            # their huge terms would then wipe out the digits of that row's diagonal.
            u, v = weights[slots[0]], weights[slots[1]]
            if abs(u) + abs(v) > 2 * diagonal[row]:
                weights[slots[0]], weights[slots[1]] = u + v, 0.0
        for k in range(count):
            other, weight = others[slots[k]], weights[slots[k]]
            multiplier = weight / diagonal[row]
            neighbours[done, k], multipliers[done, k] = other, multiplier
            diagonal[other] -= multiplier * weight
            y[other] -= multiplier * y[row]
        a, b = neighbours[done, 0], neighbours[done, 1]
        joined = -multipliers[done, 0] * weights[slots[1]] if count == 2 else 0.0
        if count == 2 and a != b:
            at_a, at_b = twins[slots[0]], twins[slots[1]]
            others[at_a], twins[at_a], weights[at_a] = b, at_b, joined
            others[at_b], twins[at_b], weights[at_b] = a, at_a, joined
        elif count:
            diagonal[a] += 2 * joined  # a link from a row to itself belongs to the diagonal
            for k in range(count):
                weights[twins[slots[k]]] = 0.0
            order[queued] = a
            queued += 2 < degrees[a] <= 2 + count
            degrees[a] -= count
        y[row] /= diagonal[row]
        done += 1
    is_solved = done == size or _solve_rest(
        starts, others, weights, degrees, diagonal, y, tolerance, most_steps
    )
    for k in range(done - 1, -1, -1):
        y[order[k]] -= (
            multipliers[k, 0] * y[neighbours[k, 0]] + multipliers[k, 1] * y[neighbours[k, 1]]
        )
    return y, is_solved


@compiled
def _solve_rest(
    starts: Array,
    others: Array,
    weights: Array,
    degrees: Array,
    diagonal: Array,
    y: Array,
    tolerance: float,
    most_steps: int,
) -> bool:
    """Replaces the right side in y by the solution, for the rows that have over two links.

    This is the conjugate gradient method with the symmetric Gauss–Seidel preconditioner, in the
    form of Eisenstat (1981), whose step costs only as much as a product with the matrix. With the
    matrix scaled to I + L + Lᵀ, and K = I + L, it iterates on

        K⁻¹ (I + L + Lᵀ) K⁻ᵀ p = t + K⁻¹ (p − t),    where t = K⁻ᵀ p.
    """
    rows, place, size = np.empty(y.size, np.uint32), np.empty(y.size, np.uint32), 0
    scales, largest = np.empty(y.size), 0.0
    for row in range(y.size):
        if degrees[row] > 2:
            rows[size], place[row], scales[size] = row, size, 1 / np.sqrt(diagonal[row])
            size, largest = size + 1, max(largest, diagonal[row])
    # The entries of L, by rows. One flat loop over them is quicker than a short loop for each row.
    below, beside = np.empty(others.size, np.uint32), np.empty(others.size, np.uint32)
    entries, count = np.empty(others.size), 0
    residual = np.empty(size)
    for i in range(size):
        row = rows[i]
        residual[i] = scales[i] * y[row]
        for slot in range(starts[row], starts[row + 1]):
            if weights[slot] != 0 and others[slot] < row:
                k = place[others[slot]]
                below[count], beside[count] = i, k
                entries[count] = weights[slot] * scales[i] * scales[k]
                residual[i] -= entries[count] * residual[k]
                count += 1
    solution, direction = np.zeros(size), residual.copy()
    t, image, squared = np.empty(size), np.empty(size), 0.0
    for i in range(size):
        squared += residual[i] ** 2
    goal = tolerance**2 / largest
    for _ in range(most_steps):
        if not squared > goal:
            break
        for i in range(size):
            t[i] = direction[i]
        for p in range(count):
            q = np.uint32(count - 1 - p)
            t[beside[q]] -= entries[q] * t[below[q]]
        for i in range(size):
            image[i] = direction[i] - t[i]
        for p in range(count):
            image[below[p]] -= entries[p] * image[beside[p]]
        curvature = 0.0
        for i in range(size):
            image[i] += t[i]
            curvature += image[i] * direction[i]
        if not curvature > 0:
            break
        length, previous, squared = squared / curvature, squared, 0.0
        for i in range(size):
            solution[i] += length * t[i]
            residual[i] -= length * image[i]
            squared += residual[i] ** 2
        for i in range(size):
            direction[i] = residual[i] + squared / previous * direction[i]
    for i in range(size):
        y[rows[i]] = scales[i] * solution[i]
    return squared <= goal
