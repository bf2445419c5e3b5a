"""Structured graphs that have few Hamiltonian cycles, each relabelled at random."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.common.identity import stream
from hcbench.families.boards import KNIGHTS_MOVES, board_graph
from hcbench.families.draws import drawn_instances, nearest_size
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.task import Instance


def _relabelled(name: str, graph: Graph, seed: int) -> Instance:
    return graph_instance(name, graph.renumbered(stream(name, seed).permutation(graph.n)))


def generalized_petersen(size: int, count: int, seed: int, step: int = 2) -> Iterator[Instance]:
    """Two rings of size / 2 nodes joined by spokes, in `count` random relabellings.

    Args:
        step: How many places apart the neighbours on the inner ring are.
    """
    ring = size // 2
    if size % 2 or not isinstance(step, int) or not 0 < 2 * step < ring:
        raise UsageError(
            f"no generalized Petersen graph has {size} nodes and step {step}: "
            "the size must be even, and more than four times the step"
        )
    for k in range(1, count + 1):
        yield _relabelled(f"GP({ring},{step})#{k}", _petersen(ring, step), seed)


def _petersen(ring: int, step: int) -> Graph:
    edges = [
        edge
        for k in range(ring)
        for edge in ((k, (k + 1) % ring), (k, ring + k), (ring + k, ring + (k + step) % ring))
    ]
    return Graph(2 * ring, edges)


def _plus_edge(graph: Graph, rng: np.random.Generator) -> Graph:
    """With one more edge, chosen uniformly from those that the graph lacks."""
    while (added := tuple(rng.choice(graph.n, 2, replace=False).tolist())) in graph.arc_set:
        pass
    return Graph(graph.n, np.vstack([graph.edges, added]))


def petersen_plus_edge(size: int, count: int, seed: int) -> Iterator[Instance]:
    """GP(k, 2) with k = 5 mod 6, which has no Hamiltonian cycle, plus one random edge.

    The size is rounded to the nearest of 10, 22, 34, and so on.
    """
    ring = nearest_size("petersen_plus_edge", size, least=10, step=12) // 2
    draw = partial(_plus_edge, _petersen(ring, 2))
    return drawn_instances("petersen_plus_edge", size, count, seed, draw)


def snark_edges(petals: int) -> list[tuple[int, int]]:
    """The edges of Isaacs's J_k, with k = `petals`.

    It has k claws, with one leaf of each on a k-cycle and the other leaves on a 2k-cycle.
    """
    claws = [(k, leaf * petals + k) for k in range(petals) for leaf in (1, 2, 3)]
    inner = [(petals + k, petals + (k + 1) % petals) for k in range(petals)]
    outer = [(2 * petals + k, 2 * petals + (k + 1) % (2 * petals)) for k in range(2 * petals)]
    return claws + inner + outer


def flower_snark(size: int, count: int, seed: int) -> Iterator[Instance]:
    """A flower snark, which has no Hamiltonian cycle, plus one random edge.

    The size is rounded to the nearest of 20, 28, 36, and so on.
    """
    nodes = nearest_size("flower_snark", size, least=20, step=8)
    snark = Graph(nodes, snark_edges(nodes // 4))
    for k in range(1, count + 1):
        graph = _plus_edge(snark, stream("snark", seed, nodes, k))
        yield _relabelled(f"J{nodes // 4}+e#{k}", graph, seed)


def knight(size: int, count: int, seed: int) -> Iterator[Instance]:
    """Knight's moves on the squarest board of `size` squares, in `count` random relabellings."""
    rows = max(side for side in range(1, math.isqrt(size) + 1) if size % side == 0)
    if rows < 3:
        raise UsageError(
            f"no board with sides of 3 or more has {size} squares; for 8 × 8, the size is 64"
        )
    board = board_graph(rows, size // rows, KNIGHTS_MOVES)
    for k in range(1, count + 1):
        yield _relabelled(f"knight{rows}x{size // rows}#{k}", Graph.from_networkx(board), seed)
