"""The minimum degree ordering (Tinney and Walker, 1967) for `cholesky`, and the fill it makes.

The *elimination graph* has a node for each remaining row and an edge for each entry off the
diagonal. Eliminating a row removes its node and joins its neighbours to one another. The graph is
kept explicitly, with exact degrees, which is cheap because elimination stops before it is dense.

Its adjacency lists share one array. The neighbours of row r are the `degrees[r]` entries of `pool`
from `begins[r]` on, and `capacity[r]` entries are reserved for them. A list that outgrows its place
moves to the end of the pool. The list of an eliminated row stays as it was, and is the pattern of
that row's column of L.
"""

import heapq

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled

ALL_DENSE = 40  # rows; below this an ordering costs more than it saves
CORE_DENSITY = 0.08  # a row this full is cheaper in the core than eliminated entry by entry


@compiled
def _adjacency_lists(size: int, these: Array, those: Array) -> tuple[Array, Array, Array, Array]:
    """The graph's `pool`, `begins`, `degrees` and `capacity`, with no repeats or loops."""
    capacity = np.full(size, 4)
    for k in range(these.size):
        capacity[these[k]] += 1
        capacity[those[k]] += 1
    begins, degrees = np.cumsum(capacity) - capacity, np.zeros(size, np.int64)
    pool, seen_by = np.empty(capacity.sum(), np.int64), np.full(size, -1)
    for k in range(these.size):
        for row, other in ((these[k], those[k]), (those[k], these[k])):
            pool[begins[row] + degrees[row]] = other
            degrees[row] += 1
    for row in range(size):
        seen_by[row], end = row, begins[row]
        for p in range(begins[row], begins[row] + degrees[row]):
            if seen_by[pool[p]] != row:
                seen_by[pool[p]], pool[end] = row, pool[p]
                end += 1
        degrees[row] = end - begins[row]
    return pool, begins, degrees, capacity


@compiled
def least_degree_first(
    size: int, these: Array, those: Array, most_entries: float = np.inf
) -> tuple[Array, Array, Array]:
    """Returns the `order`, `starts` and `rows` of a `cholesky.Pattern`.

    The matrix has entries at (these, those). Ties in degree go to the lowest row. The core begins
    where the rows have become too full, or together hold over `most_entries`.
    """
    pool, begins, degrees, capacity = _adjacency_lists(size, these, those)
    # A key encodes (degree, row). When a degree changes, its old key stays behind, stale.
    heap = [degrees[row] * size + row for row in range(size)]
    heapq.heapify(heap)
    rank, marked_in = np.full(size, -1), np.full(size, -1)
    n_eliminated, merges, used = 0, 0, pool.size
    while size - n_eliminated > ALL_DENSE:
        degree, row = divmod(heapq.heappop(heap), size)
        is_stale = rank[row] >= 0 or degree != degrees[row]
        if is_stale:
            continue
        remaining = size - n_eliminated
        if degree > 4 + CORE_DENSITY * remaining or degree * remaining > most_entries:
            break
        rank[row], n_eliminated = n_eliminated, n_eliminated + 1
        # Each neighbour's list becomes its union with that of `row`, less these two rows.
        for place in range(begins[row], begins[row] + degree):
            other, merges = pool[place], merges + 1
            old, count = begins[other], degrees[other]
            if count + degree > capacity[other]:
                capacity[other] = 2 * (count + degree)
                begins[other], used = used, used + capacity[other]
                if used > pool.size:
                    pool = np.concatenate((pool, np.empty(used, np.int64)))
            # Both loops write every candidate and advance only past those to keep, which avoids a
            # branch. Marking with the number of this merge saves clearing the marks.
            marked_in[other], end = merges, begins[other]
            for p in range(old, old + count):
                marked_in[pool[p]], pool[end] = merges, pool[p]
                end += pool[end] != row
            for p in range(begins[row], begins[row] + degree):
                pool[end] = pool[p]
                end += marked_in[pool[p]] != merges
            degrees[other] = end - begins[other]
            heapq.heappush(heap, degrees[other] * size + other)
    # The rows of the core follow in their original order.
    order, core = np.empty(size, np.int64), n_eliminated
    for row in range(size):
        if rank[row] < 0:
            rank[row], core = core, core + 1
        order[rank[row]] = row
    return (order, *_columns(order[:n_eliminated], rank, pool, begins, degrees))


@compiled
def _columns(
    eliminated: Array, rank: Array, pool: Array, begins: Array, degrees: Array
) -> tuple[Array, Array]:
    """The pattern of L's sparse columns, as `starts` and `rows` in elimination order."""
    starts = np.zeros(eliminated.size + 1, np.int64)
    for column, row in enumerate(eliminated):
        starts[column + 1] = starts[column] + 1 + degrees[row]
    rows = np.empty(starts[-1], np.int64)
    for column, row in enumerate(eliminated):
        rows[starts[column]] = column
        for k in range(degrees[row]):  # an insertion sort, which the diagonal stops
            entry, place = rank[pool[begins[row] + k]], starts[column] + 1 + k
            while rows[place - 1] > entry:
                rows[place], place = rows[place - 1], place - 1
            rows[place] = entry
    return starts, rows


@compiled
def branches(size: int, starts: Array, rows: Array) -> Array:
    """For each row, its last ancestor in the elimination tree that is outside the core.

    A column's parent in that tree is the row of its first entry below the diagonal.
    """
    n_sparse, top = starts.size - 1, np.arange(size)
    for row in range(n_sparse - 1, -1, -1):
        below_diagonal = starts[row] + 1
        has_parent = below_diagonal < starts[row + 1]
        if has_parent and rows[below_diagonal] < n_sparse:
            top[row] = top[rows[below_diagonal]]
    return top
