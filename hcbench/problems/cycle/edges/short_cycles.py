"""The cycles that have few free edges, and their subtour constraints.

A *piece* is a longest path of forced edges, or a node that has no such edge. With each piece shrunk
to a point, a *short cycle* is a loop, a pair of parallel edges, a triangle or a square.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hcbench.problems.cycle.edges.polytope import EdgePolytope
from hcsolvers.core.arrays import Array, Sparse

# These bound the work on a dense graph, which has far too many triangles and squares.
MOST_NEIGHBOURS = 24  # of the middle piece of a wedge
PARTNERS = 3  # a wedge forms squares with this many of the next wedges that have the same ends
CYCLES_PER_PIECE = 4


def short_cycles(polytope: EdgePolytope) -> Sparse:
    """A row for each short cycle, which marks the nodes of its pieces, unless that is all nodes.

    Of too many cycles, the shorter are kept, and then those whose pieces have fewest neighbours.
    """
    nodes, forced = polytope.demand.size, polytope.forced
    paths = _pattern(forced[:, 0], forced[:, 1], (nodes, nodes))
    pieces, piece_of = connected_components(paths, directed=False)
    low, high = np.sort(piece_of[polytope.edges], axis=1).T
    joins = _pattern(low[low < high], high[low < high], (pieces, pieces))
    neighbours = (joins + joins.T).tocsr()
    degrees = np.diff(neighbours.indptr)
    loops = np.unique(low[low == high])[:, None]
    pairs = np.column_stack((joins > 1).nonzero())
    found, room = [sparse.csr_array((0, pieces))], CYCLES_PER_PIECE * pieces
    for cycles in (loops, pairs, *_triangles_and_squares(neighbours)):
        if (length := cycles.shape[1]) < pieces and room:
            # A square is met up to six times, so this many candidates are enough.
            by_degree = np.argsort(degrees[cycles].sum(axis=1), kind="stable")[: 6 * room]
            cycles = _distinct(cycles[by_degree])[:room]
            rows = np.repeat(np.arange(len(cycles)), length)
            found.append(_pattern(rows, cycles.ravel(), (len(cycles), pieces)))
            room -= len(cycles)
    members = _pattern(piece_of, np.arange(nodes), (pieces, nodes))
    return sparse.vstack(found, format="csr") @ members


def subtour_constraints(polytope: EdgePolytope, sets: Sparse) -> tuple[Sparse, Array]:
    """The rows and limits of x(E(S)) ≤ |S| − 1, with the forced edges moved to the right."""
    rows, forced = (
        (sets @ _ends(pairs, sets.shape[1])) == 2 for pairs in (polytope.edges, polytope.forced)
    )
    rows.sort_indices()
    return rows.astype(float), sets.sum(axis=1) - 1 - forced.sum(axis=1)


def _pattern(rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    """The matrix that counts how often each place is named."""
    places = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(rows.size), places), shape)


def _ends(edges: Array, nodes: int) -> Sparse:
    """A column for each edge, which marks its two nodes."""
    return _pattern(edges.ravel(), np.repeat(np.arange(len(edges)), 2), (nodes, len(edges)))


def _distinct(cycles: Array) -> Array:
    """The first row with each set of pieces."""
    cycles = np.sort(cycles, axis=1)
    order = np.lexsort(cycles.T)
    is_first = np.diff(cycles[order], axis=0, prepend=-1).any(axis=1)
    return cycles[np.sort(order[is_first])]


def _triangles_and_squares(neighbours: Sparse) -> tuple[Array, Array]:
    """A triangle is a wedge whose ends are joined, and a square is two with the same ends."""
    wedges, place = _wedges(neighbours), [neighbours.shape[0], 0, 1]
    wedges = wedges[np.argsort(wedges @ place, kind="stable")]
    ends = wedges @ place
    is_closed = neighbours[wedges[:, 0], wedges[:, 2]] > 0 if ends.size else ends > 0
    squares = []
    for apart in range(1, PARTNERS + 1):
        first = np.flatnonzero(ends[apart:] == ends[:-apart])
        squares.append(np.column_stack([wedges[first], wedges[first + apart, 1]]))
    return wedges[is_closed], np.vstack(squares)


def _wedges(neighbours: Sparse) -> Array:
    """The paths of two edges, as rows (lower end, middle, higher end)."""
    neighbours.sort_indices()
    degrees, wedges = np.diff(neighbours.indptr), [np.zeros((0, 3), dtype=int)]
    for degree in np.unique(degrees[degrees <= MOST_NEIGHBOURS]):
        middles = np.flatnonzero(degrees == degree)
        lower, higher = (
            neighbours.indices[neighbours.indptr[middles, None] + side].ravel()
            for side in np.triu_indices(degree, 1)
        )
        wedges.append(np.column_stack([lower, middles.repeat(degree * (degree - 1) // 2), higher]))
    return np.vstack(wedges)
