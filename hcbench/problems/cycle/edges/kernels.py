"""The compiled loops of `trees`. Nodes are numbered in the order of elimination.

`places` gives, for each edge, where its two diagonal entries and its own entry stand in a flat
matrix of `hcsolvers.parts.cholesky`.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


@compiled
def assemble(laplacian: Array, places: Array, x: Array, keep: float, fixed: Array) -> float:
    """Fills in the Laplacian, and returns Σ log(1 − κx). `fixed` are the last edges' weights."""
    total = 0.0
    for edge in range(len(places)):
        if edge < x.size:
            dropped = 1 - keep * x[edge]
            weight = 1 / dropped - 1
            total += math.log(dropped)
        else:
            weight = fixed[edge - x.size]
        laplacian[places[edge, 0]] += weight
        laplacian[places[edge, 1]] += weight
        laplacian[places[edge, 2]] -= weight
    # A unit conductance to earth leaves the determinant equal to the sum over spanning trees.
    laplacian[-1] += 1.0
    return total


@compiled
def gradient(inverse: Array, places: Array, x: Array, keep: float) -> tuple[Array, Array]:
    """The gradient κ/(1 − κx) − w′ Y_ee, and the slopes w′ = κ/(1 − κx)²."""
    result, slopes = np.empty(x.size), np.empty(x.size)
    for edge in range(x.size):
        tail, head, both = places[edge, 0], places[edge, 1], places[edge, 2]
        dropped = 1 - keep * x[edge]
        slopes[edge] = keep / dropped**2
        resistance = (inverse[tail] - inverse[both]) + (inverse[head] - inverse[both])
        result[edge] = keep / dropped - slopes[edge] * resistance
    return result, slopes


@compiled
def hessian(inverse: Array, nodes: int, ends: Array, slopes: Array, gradient: Array) -> Array:
    """The whole Hessian of a small graph, whose inverse is all core and therefore dense."""
    result, voltage = np.empty((slopes.size, slopes.size)), np.empty(nodes)
    for edge in range(slopes.size):
        tail, head = ends[edge, 0], ends[edge, 1]
        for node in range(nodes):
            voltage[node] = (
                inverse[min(tail, node) * nodes + max(tail, node)]
                - inverse[min(head, node) * nodes + max(head, node)]
            )
        for other in range(edge):
            drop = voltage[ends[other, 0]] - voltage[ends[other, 1]]
            result[edge, other] = result[other, edge] = slopes[edge] * slopes[other] * drop**2
        result[edge, edge] = gradient[edge] ** 2
    return result


@compiled
def hessian_rows(
    voltages: Array, ends: Array, edges: Array, slopes: Array, gradient: Array, result: Array
) -> None:
    """Fills the Hessian's rows for `edges`, from the nodes' voltages for each of them."""
    tails, heads = ends[:, 0].astype(np.uint32), ends[:, 1].astype(np.uint32)
    for k in range(edges.size):
        voltage, row, slope = voltages[:, k].copy(), result[edges[k]], slopes[edges[k]]
        for other in range(slopes.size):
            row[other] = (
                slope * slopes[other] * (voltage[tails[other]] - voltage[heads[other]]) ** 2
            )
        row[edges[k]] = gradient[edges[k]] ** 2


@compiled
def packed_columns(voltages: Array, ends: Array, slopes: Array, first: int, packed: Array) -> None:
    """Fills a block of columns of the Hessian's lower triangle, which is packed row by row.

    The voltages are those for the edges from `first` on. The diagonal is left to the caller.
    """
    own = slopes[first:]
    for other in range(first + 1, len(ends)):
        tail, head, slope = voltages[ends[other, 0]], voltages[ends[other, 1]], slopes[other]
        row = packed[other * (other + 1) // 2 + first :]
        for k in range(min(voltages.shape[1], other - first)):
            row[k] = slope * own[k] * (tail[k] - head[k]) ** 2


@compiled
def symmetrize(matrix: Array) -> None:
    """Copies the lower triangle to the upper, tile by tile for the cache's sake."""
    for left in range(0, len(matrix), 32):
        for row in range(min(left + 32, len(matrix))):
            for column in range(max(row, left), min(left + 32, len(matrix))):
                matrix[row, column] = matrix[column, row]


@compiled
def add_imaginary(laplacian: Array, places: Array, weights: Array) -> None:
    """Adds i times the Laplacian of these weights on the first edges."""
    for edge in range(weights.size):
        laplacian[places[edge, 0]] += 1j * weights[edge]
        laplacian[places[edge, 1]] += 1j * weights[edge]
        laplacian[places[edge, 2]] -= 1j * weights[edge]


@compiled
def resistances(inverse: Array, places: Array) -> Array:
    """Y_ee for each edge, or its change if `inverse` is a change."""
    result = np.empty(len(places))
    for edge in range(len(places)):
        tail, head, both = places[edge, 0], places[edge, 1], places[edge, 2]
        result[edge] = (inverse[tail] - inverse[both]) + (inverse[head] - inverse[both])
    return result


@compiled
def mirror(triangle: Array, whole: Array) -> None:
    """Copies the core's triangle to both sides of `whole`, tile by tile for the cache's sake."""
    width = len(whole)
    for left in range(0, width, 32):
        for row in range(min(left + 32, width)):
            for column in range(max(row, left), min(left + 32, width)):
                whole[row, column] = whole[column, row] = triangle[row * width + column]


@compiled
def forward_substitute(
    starts: Array, rows: Array, factor: Array, ends: Array, currents: Array
) -> Array:
    """Forward substitution, in place, for a unit current across each of the edges `ends`.

    `currents` begins as zeros, with a row per node and a column per edge. Only the factor's sparse
    columns are applied. Returns a mask of the core's rows that can be nonzero afterwards.
    """
    first, reached = starts.size - 1, np.zeros(len(currents), np.bool_)
    for k in range(len(ends)):
        currents[ends[k, 0], k], currents[ends[k, 1], k] = 1, -1
        reached[ends[k, 0]] = reached[ends[k, 1]] = True
    for node in range(first):
        if reached[node]:
            source = currents[node]
            for p in range(starts[node] + 1, starts[node + 1]):
                target, multiplier = currents[rows[p]], factor[p]
                reached[rows[p]] = True
                for k in range(source.size):
                    target[k] -= multiplier * source[k]
            for k in range(source.size):
                source[k] /= factor[starts[node]]
    return reached[first:]


@compiled
def back_substitute(
    starts: Array, rows: Array, factor: Array, wanted: Array, voltages: Array
) -> None:
    """Back substitution, from the core's voltages to those of the `wanted` branches."""
    for node in range(starts.size - 2, -1, -1):
        if not wanted[node]:
            continue
        target = voltages[node]
        for p in range(starts[node] + 1, starts[node + 1]):
            source, multiplier = voltages[rows[p]], factor[p]
            for k in range(source.size):
                target[k] -= multiplier * source[k]


@compiled
def large_entries(
    voltages: Array, ends: Array, importance: Array, first: int
) -> tuple[Array, Array, Array]:
    """The pairs e < g, e in the block from `first`, where Y² times both importances exceeds 1."""
    width, found = voltages.shape[1], 0
    room, driven = width * (len(ends) - first), importance[first:]
    these, those, squares = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    for other in range(first + 1, len(ends)):
        tail, head = voltages[ends[other, 0]], voltages[ends[other, 1]]
        least, count = np.float32(1 / importance[other]), 0
        for k in range(width):  # most rows have none, and this loop has no branch
            count += (tail[k] - head[k]) * (tail[k] - head[k]) * driven[k] > least
        if count == 0:
            continue
        for k in range(min(width, other - first)):
            square = (tail[k] - head[k]) * (tail[k] - head[k])
            if square * driven[k] > least:
                these[found], those[found], squares[found] = first + k, other, square
                found += 1
    return these[:found], those[:found], squares[:found]


@compiled
def walk(edges: Array) -> Array:
    """The cycle through node 0 of N edges on N nodes; empty unless every node has two of them."""
    neighbours, degrees = np.empty((len(edges), 2), np.int64), np.zeros(len(edges), np.int64)
    order = np.zeros(len(edges), np.int64)
    for edge in range(len(edges)):
        for side in range(2):
            node = edges[edge, side]
            if degrees[node] == 2:
                return order[:0]
            neighbours[node, degrees[node]] = edges[edge, 1 - side]
            degrees[node] += 1
    length, node = 1, neighbours[0].min()
    while node != 0:
        order[length] = node
        node = neighbours[node, 0] + neighbours[node, 1] - order[length - 1]  # the one not behind
        length += 1
    return order[:length]
