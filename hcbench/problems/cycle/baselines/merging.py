"""Joins the cycles of a cover, or *subtours*, by exchanges of two edges.

If one subtour has the arc (a, b) and another has (c, d), then replacing these by (a, d) and (c, b)
makes one cycle of the two. The graph must have both of the new arcs.
"""

import heapq
from collections.abc import Sequence

from hcbench.graphs.cycles import is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.graphs.matching import perfect_matching
from hcbench.problems.cycle.baselines.backtracking import neighbour_sets

DENSE_DEGREE = 50  # arcs per node; with fewer, too few exchanges exist for patching to be likely


def patched_cycle(graph: Graph) -> list[int] | None:
    """A Hamiltonian cycle of a dense graph, by joining the subtours of one cover.

    This is Karp's patching heuristic. None, which every sparse graph gets, proves nothing.
    """
    if len(graph.arcs) < DENSE_DEGREE * graph.n:
        return None
    if (tail_of := perfect_matching(graph)) is None:
        return None
    successor = dict(zip(tail_of.tolist(), range(graph.n), strict=True))
    subtours = []
    while successor:
        first, node = successor.popitem()
        subtour = [first]
        while node != first:
            subtour.append(node)
            node = successor.pop(node)
        subtours.append(subtour)
    cycle = Merger(graph).merged(subtours)[0]
    # Several subtours may be left, and the matching takes no account of fixed edges.
    return cycle if is_hamiltonian_cycle(graph, cycle) else None


class Merger:
    """Joins the subtours of a graph's covers. A fixed edge is never given up."""

    def __init__(self, graph: Graph) -> None:
        self._directed = graph.directed
        self._heads = neighbour_sets(graph)
        self._fixed = {(tail, head) for tail, head in graph.fixed.tolist()}
        if not graph.directed:
            self._fixed |= {(head, tail) for tail, head in self._fixed}

    def merged(self, subtours: Sequence[list[int]]) -> list[list[int]]:
        """Splices each subtour, shortest first, into another if it can. Returns what is left."""
        cycles = dict(enumerate(subtours))
        # For each node: the number of its cycle, and its predecessor there.
        owner, before = [0] * len(self._heads), [0] * len(self._heads)

        def record(number: int, nodes: list[int], previous: int) -> None:
            for node in nodes:
                owner[node], before[node] = number, previous
                previous = node

        for number, cycle in cycles.items():
            record(number, cycle, cycle[-1])
        queue = [(len(cycle), number) for number, cycle in cycles.items()]
        heapq.heapify(queue)
        while len(queue) > 1:
            length, number = heapq.heappop(queue)
            if len(cycles.get(number, ())) != length:
                continue  # it has grown, or is gone
            if splice := self._splice(cycles[number], owner, before):
                path, entry = splice
                host = cycles[owner[entry]]
                place = host.index(entry)
                cycles[owner[entry]] = [*host[:place], *path, *host[place:]]
                record(owner[entry], [*path, entry], before[entry])
                del cycles[number]
                heapq.heappush(queue, (len(host) + length, owner[entry]))
        return list(cycles.values())

    def _splice(
        self, cycle: list[int], owner: list[int], before: list[int]
    ) -> tuple[list[int], int] | None:
        """The cycle opened into a path, and the node of another cycle that the path can precede.

        The arcs (last, first) and (before[entry], entry) give way to (last, entry) and
        (before[entry], first).
        """
        heads, fixed, own = self._heads, self._fixed, owner[cycle[0]]
        directions = [cycle] if self._directed else [cycle, cycle[::-1]]
        for order in directions:
            for place, first in enumerate(order):
                last = order[place - 1]
                for entry in heads[last]:
                    if (
                        owner[entry] != own
                        and first in heads[before[entry]]
                        and fixed.isdisjoint([(last, first), (before[entry], entry)])
                    ):
                        return order[place:] + order[:place], entry
        return None
