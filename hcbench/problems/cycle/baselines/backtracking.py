"""Plain backtracking over edges, with propagation of degrees and a ban on short cycles.

The search chooses an edge, and discards it if that choice leads to no cycle. After each decision,
three rules are applied until nothing changes:

    1. A node with two chosen edges loses its other edges.
    2. A node with only as many open edges as it still needs has them chosen.
    3. The edge between the two ends of a path is discarded, unless the path holds every node.

A directed graph is first made undirected by Karp's reduction (see `_split_nodes`).
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.graphs.walks import follow_neighbours
from hcsolvers.core.arrays import Array

SEARCHED_ALL = "exhaustive search found no cycle"  # the reason that marks a proof


class GaveUp(Exception):
    """The search was stopped before it had an answer."""


def neighbour_sets(graph: Graph) -> list[set[int]]:
    """For each node, the heads of the arcs that leave it."""
    tails, heads = graph.arcs.T
    starts = np.searchsorted(tails, np.arange(graph.n + 1)).tolist()
    return [set(heads[start:end].tolist()) for start, end in pairwise(starts)]


class _Paths:
    """Disjoint paths of chosen edges in an undirected graph, and the edges still open."""

    def __init__(self, graph: Graph) -> None:
        self.n = graph.n
        self.open = neighbour_sets(graph)
        self.chosen: list[list[int]] = [[] for _ in range(graph.n)]
        self.far_end = list(range(graph.n))  # for each end of a path, its other end
        self.count = 0  # of chosen edges
        # What `undo_to` takes back: (u, v) for an edge that is open no longer, and (u, v, a, b) for
        # a chosen edge that made a path from a to b. Plain tuples keep the inner loop quick.
        self.trail: list[tuple[int, ...]] = []
        self.changed = list(range(graph.n))  # the nodes that `propagate` has yet to look at

    def discard(self, u: int, v: int) -> None:
        """Remove an edge from the open ones."""
        self.open[u].remove(v)
        self.open[v].remove(u)
        self.trail.append((u, v))
        self.changed += (u, v)

    def choose(self, u: int, v: int) -> bool:
        """Add an edge to the paths, or return False if it cannot be added."""
        if v not in self.open[u] or len(self.chosen[u]) == 2 or len(self.chosen[v]) == 2:
            return False
        self.discard(u, v)
        a, b = self.far_end[u], self.far_end[v]
        self.trail.append((u, v, a, b))
        self.chosen[u].append(v)
        self.chosen[v].append(u)
        self.far_end[a], self.far_end[b] = b, a
        self.count += 1
        if self.count < self.n - 1 and b in self.open[a]:
            self.discard(a, b)
        return True

    def undo_to(self, length: int) -> None:
        """Go back to the state in which the trail had this length."""
        self.changed.clear()
        while len(self.trail) > length:
            u, v, *ends = self.trail.pop()
            if ends:
                self.chosen[u].pop()
                self.chosen[v].pop()
                self.far_end[ends[0]], self.far_end[ends[1]] = u, v
                self.count -= 1
            else:
                self.open[u].add(v)
                self.open[v].add(u)

    def propagate(self) -> bool:
        """Apply the rules on degrees. Returns False if some node cannot get two edges."""
        while self.changed:
            node = self.changed.pop()
            missing, options = 2 - len(self.chosen[node]), self.open[node]
            if len(options) < missing:
                return False
            if missing == 0:
                for other in sorted(options):
                    self.discard(node, other)
            elif len(options) == missing and not self.choose(node, min(options)):
                return False
        return True

    def next_edge(self) -> tuple[int, int]:
        """The edge to branch on: it extends the latest path to its most constrained neighbour."""
        path_ends = (end for step in reversed(self.trail) for end in step[2:])  # each a and b
        node = next((end for end in path_ends if self.open[end]), None)
        if node is None:
            node = min((k for k in range(self.n) if self.open[k]), key=lambda k: len(self.open[k]))
        return node, min(self.open[node], key=lambda k: (len(self.open[k]), k))


def _with_fixed_edges(graph: Graph) -> _Paths | None:
    """The fixed edges as paths; None if no cycle can hold them all."""
    if graph.directed:
        paths, fixed = _Paths(_split_nodes(graph)), _split_arcs(graph.fixed)
    else:
        paths, fixed = _Paths(graph), graph.fixed
    return paths if all(paths.choose(u, v) for u, v in fixed.tolist()) else None


def forced_and_open(graph: Graph) -> tuple[list[set[int]], list[set[int]]] | None:
    """For each node, the neighbours that every cycle joins it to, and the others that some may.

    They follow from the degrees, with no search; None if these rule a cycle out. A directed graph
    is first made undirected, with node k as the path 3k, 3k + 1, 3k + 2.
    """
    paths = _with_fixed_edges(graph)
    if paths is None or not paths.propagate():
        return None
    return [set(own) for own in paths.chosen], paths.open


def backtrack(graph: Graph, keep_going: Callable[[], bool]) -> list[int] | None:
    """A Hamiltonian cycle, or None if there is none. `keep_going` is asked at each branch."""
    if (paths := _with_fixed_edges(graph)) is None:
        return None
    consistent = True
    # For each edge (u, v) that was chosen on trial: the trail's length before it, u and v.
    branches: list[tuple[int, int, int]] = []
    while True:
        if consistent and paths.propagate():
            if paths.count == paths.n:
                break
            if not keep_going():
                raise GaveUp
            u, v = paths.next_edge()
            branches.append((len(paths.trail), u, v))
            consistent = paths.choose(u, v)
        elif branches:
            length, u, v = branches.pop()
            paths.undo_to(length)
            paths.discard(u, v)
            consistent = True
        else:
            return None
    if graph.directed:
        return unsplit_cycle(follow_neighbours(paths.chosen, second=1))
    return follow_neighbours(paths.chosen, second=paths.chosen[0][0])


def _split_nodes(graph: Graph) -> Graph:
    """Karp's reduction to an undirected graph: node k becomes the path 3k, 3k + 1, 3k + 2.

    Arcs enter the path at 3k and leave it at 3k + 2. The middle node has no other edges, so a
    Hamiltonian cycle runs through each path whole, and through all of them in the same direction.
    """
    triples = np.arange(3 * graph.n).reshape(-1, 3)
    edges = np.vstack([triples[:, :2], triples[:, 1:], _split_arcs(graph.edges)])
    return Graph(3 * graph.n, edges)


def _split_arcs(arcs: Array) -> Array:
    """Each arc (i, j) as the edge (3i + 2, 3j) of Karp's reduction."""
    return arcs * 3 + [2, 0]


def unsplit_cycle(cycle: list[int]) -> list[int]:
    """The directed cycle for a cycle of Karp's reduction that begins with the nodes 0, 1, 2."""
    entries = cycle[::3]
    return [node // 3 for node in entries]
