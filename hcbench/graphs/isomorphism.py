"""Which graphs are the same but for the numbering of their nodes.

Nodes get *colours*, numbers that do not depend on the numbering, and graphs whose colours differ
are not isomorphic. Where the colours agree, a search by individualization and refinement (as in
McKay and Piperno's nauty) looks for an isomorphism. Every step has a limit on its work.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

DENSE_UP_TO = 40  # nodes; so small a dense matrix is quicker than a sparse one
LONGEST_WALK = 4  # two such walks close a cycle of 8, and regular graphs mostly differ in those
PRODUCT_WORK = 2e7  # multiplications in one product of matrices, at most
FIRST_ROUNDS = 3  # of refinement, before any search
DISTANCE_WORK = 1e7  # nodes times edges, at most, for all distances to be found
SEARCH_WORK = 5e7  # arcs visited in the search for one isomorphism, at most
ROUND_WORK = 4000  # what a round of refinement costs beside its arcs


def first_copies(graphs: Sequence[Graph]) -> list[int]:
    """For each graph, the place in `graphs` of the first one that is isomorphic to it.

    So no two are isomorphic if the result is 0, 1, 2, ... An isomorphism keeps the directions of
    arcs, and maps fixed edges to fixed edges. Graphs that get different numbers are certainly not
    isomorphic. Two that the search cannot tell apart within its limit get the same number, which
    is the safe error for whoever counts different graphs.
    """
    sizes = [(graph.n, graph.directed, len(graph.edges), len(graph.fixed)) for graph in graphs]
    graphs_of_size = Counter(sizes)
    firsts = list(range(len(graphs)))
    classes: dict[object, list[tuple[int, _Coloured]]] = {}
    for place, (graph, size) in enumerate(zip(graphs, sizes, strict=True)):
        if graphs_of_size[size] == 1:
            continue
        coloured = _Coloured(graph)
        alike = classes.setdefault((size, int(coloured.colours.sum())), [])
        for first, other in alike:
            if _may_be_isomorphic(other, coloured):
                firsts[place] = first
                break
        else:
            alike.append((place, coloured))
    return firsts


def _scrambled(values: Array) -> Array:
    """A hash of each 64-bit number, so that a sum of hashes stands for a multiset."""
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ (values >> np.uint64(29))


def _weighted_adjacency(graph: Graph) -> Any:
    """The adjacency matrix, dense or sparse, with 1 for an arc and 2 for a fixed arc."""
    pairs = np.vstack([graph.edges, graph.fixed])
    if not graph.directed:
        pairs = np.vstack([pairs, pairs[:, ::-1]])
    tails, heads = pairs.T
    if graph.n <= DENSE_UP_TO:
        counts = np.bincount(tails * graph.n + heads, minlength=graph.n**2)
        return counts.reshape(graph.n, graph.n).astype(np.uint64)
    return sparse.csr_array((np.ones(len(pairs), np.uint64), (tails, heads)), (graph.n, graph.n))


class _Coloured:
    """A graph with a colour for each node, which any isomorphism must preserve."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self._matrix = graph, _weighted_adjacency(graph)
        self.colours = self._walk_colours()
        for _ in range(FIRST_ROUNDS):
            self.colours = self.refined(self.colours)

    def _walk_colours(self) -> Array:
        """Colours from counts of short walks, since refinement cannot split a regular graph."""
        colours, walks = np.zeros(self.graph.n, np.uint64), self._matrix
        largest_degree = int(self._matrix.sum(axis=1).max(initial=0))
        for _ in range(LONGEST_WALK - 1):
            if int(walks.size) * largest_degree > PRODUCT_WORK:  # a sparse size counts the entries
                break
            walks = walks @ self._matrix
            squares = walks * walks
            for counts in (walks.diagonal(), squares.sum(axis=1), (squares * walks).sum(axis=1)):
                colours = _scrambled(colours + counts)
        return colours

    @cached_property
    def distances(self) -> int:
        """A hash of each node's distances to the others, or 0 if the graph is too large.

        It spares most searches among symmetric graphs that look alike near every node.
        """
        graph = self.graph
        if graph.n * (graph.n + len(graph.edges)) > DISTANCE_WORK:
            return 0
        lengths = shortest_path(graph.adjacency(), method="D", unweighted=True)
        hashes = _scrambled(np.minimum(lengths, graph.n).astype(np.uint64))
        return int(_scrambled(hashes.sum(axis=1)).sum())

    def refined(self, colours: Array) -> Array:
        """Each node's colour, joined with those of its successors and of its predecessors."""
        hashes = _scrambled(colours)
        joined = _scrambled(colours + self._matrix @ hashes)
        if self.graph.directed:
            joined = _scrambled(joined + self._matrix.T @ hashes)
        return joined


def _may_be_isomorphic(first: _Coloured, second: _Coloured) -> bool:
    """False only if it is certain that there is no isomorphism."""
    if first.graph.n > DENSE_UP_TO and first.distances != second.distances:
        return False
    rounds_left = SEARCH_WORK / (2 * len(first.graph.edges) + first.graph.n + ROUND_WORK)
    # A depth-first search. Each level holds the pairs of colourings that it has yet to try.
    levels: list[Iterator[tuple[Array, Array]]] = [iter([(first.colours, second.colours)])]
    while levels:
        if (pair := next(levels[-1], None)) is None:
            levels.pop()
            continue
        ours, theirs = pair
        # Refine both in step, until they disagree or no more nodes are told apart.
        colour_count = -1
        while agree := ours.sum() == theirs.sum():
            previous_count, colour_count = colour_count, np.unique(ours).size
            if colour_count <= previous_count:
                break
            rounds_left -= 1
            if rounds_left < 0:
                return True
            ours, theirs = first.refined(ours), second.refined(theirs)
        if agree and colour_count < ours.size:
            levels.append(_individualized(ours, theirs))
        elif agree and _is_isomorphism(first.graph, second.graph, ours, theirs):
            return True
    return False


def _individualized(ours: Array, theirs: Array) -> Iterator[tuple[Array, Array]]:
    """Gives a new colour to one of our nodes, and in turn to each of theirs that it could be."""
    values, counts = np.unique(ours, return_counts=True)
    is_shared = counts > 1
    colour = values[is_shared][counts[is_shared].argmin()]  # the rarest gives the fewest branches

    def marked(colours: Array, node: int) -> Array:
        colours = colours.copy()
        colours[node] = ~colour
        return colours

    chosen = marked(ours, int(np.argmax(ours == colour)))
    for node in np.flatnonzero(theirs == colour):
        yield chosen, marked(theirs, int(node))


def _is_isomorphism(first: Graph, second: Graph, ours: Array, theirs: Array) -> bool:
    """Whether matching the nodes by colour is an isomorphism. No two of `ours` are equal."""
    images = np.empty(first.n, np.int64)
    images[np.argsort(ours)] = np.argsort(theirs)
    mapped = first.renumbered(images)
    return np.array_equal(mapped.edges, second.edges) and np.array_equal(mapped.fixed, second.fixed)
