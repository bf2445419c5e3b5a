"""Random graphs of two-way gadgets, which are hard for direct searches.

The construction is from the post "hard randomized small HCP benchmarks" by gsgs, on the Knight
Tours forum, 12 November 2023.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.families.draws import drawn_instances, nearest_size
from hcbench.graphs.graph import Graph
from hcbench.problems.task import Instance
from hcsolvers.core.arrays import Array

# A path with two chords. A Hamiltonian cycle crosses it either from 0 to 8 or from 2 to 6.
NODES = 9
INNER_EDGES = np.array([*((k, k + 1) for k in range(NODES - 1)), (0, 5), (3, 8)])
PORTS = np.array([0, 2, 6, 8])
MOST_EDGES_PER_PORT = 8
SWITCHES_PER_EDGE = 200  # before a draw is abandoned


def gadgets(size: int, count: int, seed: int, edges_per_port: float = 3.5) -> Iterator[Instance]:
    """Gadgets of nine nodes, whose four ports are joined at random to those of other gadgets.

    The size is rounded to the nearest multiple of 9. The construction is by gsgs, of the Knight
    Tours forum.

    Args:
        edges_per_port: The mean number of edges from a port to other gadgets. Each port has this
            number, rounded up or down. Below about 2.5, few graphs have a Hamiltonian cycle.
    """
    is_number = isinstance(edges_per_port, int | float) and not isinstance(edges_per_port, bool)
    if not (is_number and 1 <= edges_per_port <= MOST_EDGES_PER_PORT):
        raise UsageError(
            f"edges_per_port must be a number from 1 to {MOST_EDGES_PER_PORT}, "
            f"not {edges_per_port!r}"
        )
    # Each edge of a gadget needs another gadget to go to, and a few more leave room for chance.
    fewest = len(PORTS) * math.ceil(edges_per_port) + 4
    nodes = nearest_size("gadgets", size, least=NODES * fewest, step=NODES)
    firsts = np.arange(0, nodes, NODES)
    inner = (firsts[:, None, None] + INNER_EDGES).reshape(-1, 2)
    ports = (firsts[:, None] + PORTS).ravel()

    def draw(rng: np.random.Generator) -> Graph | None:
        # Dealing the ends out in turn gives every port as many as any other, or one fewer.
        ends = np.resize(rng.permutation(ports), 2 * round(edges_per_port * len(ports) / 2))
        outer = _without_clashes(rng.permutation(ends).reshape(-1, 2), rng)
        return None if outer is None else Graph(nodes, np.vstack([inner, outer]))

    return drawn_instances("gadgets", size, count, seed, draw)


def _without_clashes(pairs: Array, rng: np.random.Generator) -> Array | None:
    """Switches ends between edges, until none stays in a gadget and no two join the same two."""
    edges = pairs.tolist()

    def link(a: int, b: int) -> frozenset[int]:
        return frozenset((a // NODES, b // NODES))

    uses = Counter(link(*edge) for edge in edges)
    clashes = [k for k, edge in enumerate(edges) if len(link(*edge)) == 1 or uses[link(*edge)] > 1]
    for k in clashes:
        for _ in range(SWITCHES_PER_EDGE):
            a, b = edges[k]
            if len(link(a, b)) == 2 and uses[link(a, b)] == 1:
                break
            other = int(rng.integers(len(edges)))
            c, d = rng.permutation(edges[other]).tolist()
            new = {link(a, c), link(b, d)}
            if len(new) == 2 and all(len(own) == 2 and not uses[own] for own in new):
                uses.subtract([link(a, b), link(c, d)])
                uses.update(new)
                edges[k], edges[other] = [a, c], [b, d]
        else:
            return None
    return np.array(edges)
