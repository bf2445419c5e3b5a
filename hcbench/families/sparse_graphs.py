"""Sparse random graphs and digraphs in which no cycle is planted."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.config.numbers import share, whole_number
from hcbench.families.draws import drawn_instances, nearest_size
from hcbench.graphs.graph import Graph
from hcbench.problems.task import Instance
from hcsolvers.core.arrays import Array

LARGEST_DEGREE = 8  # the d-th permutation is drawn about e^d times before it avoids the others


def with_degrees(degrees: Array, rng: np.random.Generator) -> Graph | None:
    """One attempt at a uniformly random graph with these degrees, by Bollobás's pairing model."""
    ends = rng.permutation(np.repeat(np.arange(degrees.size), degrees))
    graph = Graph(degrees.size, ends.reshape(-1, 2))
    has_loop_or_repeat = 2 * len(graph.edges) < ends.size
    return None if has_loop_or_repeat else graph


def degree_2_3(size: int, count: int, seed: int, cubic_share: float = 0.85) -> Iterator[Instance]:
    """Random connected graphs whose nodes have degree 2 or 3, after Vandegriend and Culberson.

    Args:
        cubic_share: The share of the nodes that have degree 3. Their number is made even.
    """
    nodes = nearest_size("degree_2_3", size, least=6)
    pairs = min(round(share("cubic_share", cubic_share) * nodes / 2), nodes // 2)
    degrees = np.repeat([3, 2], [2 * pairs, nodes - 2 * pairs])
    return drawn_instances("degree_2_3", size, count, seed, partial(with_degrees, degrees))


def _disjoint_permutations(taken: Array, wanted: int, rng: np.random.Generator) -> Array:
    """Random permutations, as rows, that agree nowhere with each other or with `taken`'s rows."""
    rows = taken
    while len(rows) < len(taken) + wanted:
        candidate = rng.permutation(rows.shape[1])
        if not (rows == candidate).any():
            rows = np.vstack([rows, candidate])
    return rows[len(taken) :]


def bipartite_cubic(size: int, count: int, seed: int) -> Iterator[Instance]:
    """Connected unions of three disjoint random perfect matchings between two sets of nodes.

    An odd size is rounded down.
    """
    side = nearest_size("bipartite_cubic", size, least=6, step=2) // 2

    def draw(rng: np.random.Generator) -> Graph:
        partners = _disjoint_permutations(np.empty((0, side), dtype=int), 3, rng)
        left = np.tile(np.arange(side), 3)
        return Graph(2 * side, np.column_stack([left, side + partners.ravel()]))

    return drawn_instances("bipartite_cubic", size, count, seed, draw)


def regular_digraph(size: int, count: int, seed: int, degree: int = 3) -> Iterator[Instance]:
    """Strongly connected unions of disjoint random permutations that have no fixed points.

    Args:
        degree: The number of permutations, and so of arcs into and out of each node; from 2 to 8.
    """
    if whole_number("degree", degree, least=2) > LARGEST_DEGREE:
        raise UsageError(f"degree must be at most {LARGEST_DEGREE}, not {degree}")
    nodes = np.arange(nearest_size("regular_digraph", size, least=2 * degree))

    def draw(rng: np.random.Generator) -> Graph:
        heads = _disjoint_permutations(nodes[None, :], degree, rng)  # avoiding the identity
        return Graph(size, np.column_stack([np.tile(nodes, degree), heads.ravel()]), directed=True)

    return drawn_instances("regular_digraph", size, count, seed, draw)


def _random_pairs(nodes: int, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """An endless supply of ordered pairs of different nodes."""
    while True:
        for tail, head in rng.integers(nodes, size=(nodes, 2)).tolist():
            if tail != head:
                yield tail, head


def threshold(size: int, count: int, seed: int) -> Iterator[Instance]:
    """Random edges, added one at a time until every node has two.

    Almost all large graphs become Hamiltonian at that very edge. The mean degree grows like
    log N + log log N.
    """
    nodes = nearest_size("threshold", size, least=4)

    def draw(rng: np.random.Generator) -> Graph:
        neighbours: list[set[int]] = [set() for _ in range(nodes)]
        lacking, pairs, edges = set(range(nodes)), _random_pairs(nodes, rng), []
        while lacking:
            first, second = next(pairs)
            edges.append((first, second))
            neighbours[first].add(second)
            neighbours[second].add(first)
            lacking -= {end for end in (first, second) if len(neighbours[end]) >= 2}
        return Graph(nodes, edges)

    return drawn_instances("threshold", size, count, seed, draw)


def threshold_digraph(size: int, count: int, seed: int) -> Iterator[Instance]:
    """Random arcs, added one at a time until every node has one in and one out.

    Almost all large digraphs become Hamiltonian at that very arc. The mean number of arcs out of a
    node grows like log N.
    """
    nodes = nearest_size("threshold_digraph", size, least=4)

    def draw(rng: np.random.Generator) -> Graph:
        no_way_out, no_way_in = set(range(nodes)), set(range(nodes))
        pairs, arcs = _random_pairs(nodes, rng), []
        while no_way_out or no_way_in:
            tail, head = next(pairs)
            arcs.append((tail, head))
            no_way_out.discard(tail)
            no_way_in.discard(head)
        return Graph(nodes, arcs, directed=True)

    return drawn_instances("threshold_digraph", size, count, seed, draw)
