"""Dynamic programming over a tree decomposition, for graphs that are long and narrow.

A *piece* is a set of edges, and its *boundary* is those of its nodes that have other edges too. A
Hamiltonian cycle meets a piece in disjoint paths, which end on the boundary and pass through all
the piece's other nodes. To the rest of the graph only their *state* matters: how many of the
paths' edges each boundary node has, and which ends belong to the same path. Each piece has a table
of its possible states. Pieces begin as single edges, and are joined two at a time.

The table of a join holds the sum of each state of one part with each state of the other: degrees
add, and paths that share an end become one path. A sum is dropped if a degree exceeds 2 or can no
longer reach 2, or if the paths close into anything but a Hamiltonian cycle.

In a state, a node is known by its slot (see `elimination.slots`), and a set of nodes is an integer
with one bit per slot. The same few pairings then recur, so that their unions can be remembered.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

from hcbench.common.collector import without_collector
from hcbench.graphs.cycles import fewest_nodes
from hcbench.graphs.graph import Graph
from hcbench.graphs.walks import follow_neighbours
from hcbench.problems.cycle.baselines.backtracking import GaveUp, forced_and_open, unsplit_cycle
from hcbench.problems.cycle.baselines.elimination import Order, TooWide, least_fill_order, slots

MAX_WIDTH = 14
CACHE_SIZE = 2**16  # the unions of pairings that are remembered

Edge = tuple[int, int]
Degrees = tuple[int, int]  # the boundary nodes with one edge, and those with two
Pairing = frozenset[int]  # for each path, the set of its two ends
PairingsByDegrees = dict[Degrees, frozenset[Pairing]]
NO_PATHS: Pairing = frozenset()
CLOSED: Pairing = frozenset([0])  # one cycle, and no path


@dataclass(eq=False)
class _Piece:
    """A set of edges with its table. It is either a single `edge` or the join of two `parts`."""

    table: PairingsByDegrees
    outside: dict[int, int]  # for each boundary node, how many of its edges are not in the piece
    inner_nodes: int  # how many of its nodes are not on the boundary
    forced_edges: int  # how many of its edges every Hamiltonian cycle uses
    edge: Edge | None = None
    parts: tuple["_Piece", "_Piece"] | None = None
    finished: int = 0  # the nodes that left the boundary when the parts were joined


def decomposed_cycle(
    graph: Graph,
    keep_going: Callable[[], bool],
    max_width: int = MAX_WIDTH,
    max_states: float = math.inf,
) -> list[int] | None:
    """A Hamiltonian cycle, or None if there is none. Raises `GaveUp` once `keep_going` is false.

    It raises `TooWide` beyond `max_width`, or when all its tables have over `max_states` states.
    """
    if graph.n < fewest_nodes(graph) or (reduced := forced_and_open(graph)) is None:
        return None
    forced, undecided = reduced
    neighbours = [one | other for one, other in zip(forced, undecided, strict=True)]
    order = least_fill_order(neighbours, max_width, keep_going)
    with without_collector():
        edges = _Program(neighbours, forced, order, keep_going, max_states).cycle_edges()
    if edges is None:
        return None
    cycle = _in_order(edges)
    return unsplit_cycle(cycle) if graph.directed else cycle


def _in_order(edges: list[Edge]) -> list[int]:
    """The nodes of a cycle in order, from node 0 towards the lower of its neighbours."""
    neighbours: list[list[int]] = [[] for _ in edges]
    for one, other in edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    return follow_neighbours(neighbours, second=min(neighbours[0]))


def _union(first: Pairing, second: Pairing) -> Pairing | None:
    """The paths that two sets of paths make; None if they close a cycle and leave anything else."""
    paths, cycles = set(first), 0
    for path in second:
        if path in paths:  # two paths with the same ends
            paths.remove(path)
            cycles += 1
            continue
        touching = [other for other in paths if other & path]
        for other in touching:
            path ^= other  # a shared end is an end no longer
        paths.difference_update(touching)
        paths.add(path)
    if not cycles:
        return frozenset(paths)
    return CLOSED if cycles == 1 and not paths else None


def _unions(
    union: Callable[[Pairing, Pairing], Pairing | None],
    keep_going: Callable[[], bool],
    firsts: frozenset[Pairing],
    seconds: frozenset[Pairing],
) -> frozenset[Pairing]:
    """Every valid union of one of the first pairings with one of the second."""
    found: set[Pairing | None] = set()
    for first in firsts:
        if not keep_going():
            raise GaveUp
        found.update(union(first, second) for second in seconds)
    return frozenset(pairing for pairing in found if pairing is not None)


class _Program:
    """The dynamic program for one graph, whose every node has two neighbours or more."""

    def __init__(
        self,
        neighbours: list[set[int]],
        forced: list[set[int]],
        order: Order,
        keep_going: Callable[[], bool],
        max_states: float,
    ) -> None:
        self._neighbours, self._forced, self._order = neighbours, forced, order
        self._keep_going, self._states_left = keep_going, max_states
        self._bit = [1 << slot for slot in slots(order)]
        self._forced_edges = sum(map(len, forced)) // 2
        # Remembered for this graph alone, so that no trial gains from an earlier one.
        self._union = lru_cache(CACHE_SIZE)(_union)
        self._unions = lru_cache(CACHE_SIZE)(partial(_unions, self._union, keep_going))

    def cycle_edges(self) -> list[Edge] | None:
        """The edges of a Hamiltonian cycle, or None if there is none.

        This is bucket elimination. A piece waits in the bucket of the first of its boundary nodes
        to be eliminated. At a node's turn all the pieces that hold it are joined, so it leaves the
        boundary.
        """
        turn = {node: k for k, (node, _) in enumerate(self._order)}
        buckets: dict[int, list[_Piece]] = defaultdict(list)
        for node, _ in self._order:
            later = sorted(other for other in self._neighbours[node] if turn[other] > turn[node])
            pieces = [self._single_edge(node, other) for other in later] + buckets.pop(node, [])
            if not pieces:
                continue
            piece, *others = sorted(pieces, key=lambda piece: len(piece.table))
            for other in others:
                piece = self._joined(piece, other)
                if CLOSED in piece.table.get(self._all_passed(piece), ()):
                    return list(self._used_edges(piece))
                # With no boundary, the piece is a whole component, and no cycle has closed in it.
                if not piece.table or not piece.outside:
                    return None
            buckets[min(piece.outside, key=turn.__getitem__)].append(piece)
        return None

    def _single_edge(self, one: int, other: int) -> _Piece:
        """The piece of one edge, which is either a path or, unless it is forced, unused."""
        ends, is_forced = self._bit[one] | self._bit[other], other in self._forced[one]
        table = {(ends, 0): frozenset([frozenset([ends])])}
        if not is_forced:
            table[0, 0] = frozenset([NO_PATHS])
        outside = {node: len(self._neighbours[node]) - 1 for node in (one, other)}
        return _Piece(table, outside, inner_nodes=0, forced_edges=int(is_forced), edge=(one, other))

    def _nodes(self, nodes: Iterable[int]) -> int:
        """These nodes as a set of bits."""
        return sum(self._bit[node] for node in nodes)

    def _joined(self, first: _Piece, second: _Piece) -> _Piece:
        """The union of two pieces that share no edge, with its table."""
        outside = first.outside | second.outside
        for node in first.outside.keys() & second.outside.keys():
            edges_in_first = len(self._neighbours[node]) - first.outside[node]
            outside[node] = second.outside[node] - edges_in_first
        finished = self._nodes(node for node, count in outside.items() if count == 0)
        piece = _Piece(
            table={},
            outside={node: count for node, count in outside.items() if count},
            inner_nodes=first.inner_nodes + second.inner_nodes + finished.bit_count(),
            forced_edges=first.forced_edges + second.forced_edges,
            parts=(first, second),
            finished=finished,
        )
        # A cycle may close only if it passes through every node and along every forced edge.
        is_whole = piece.inner_nodes + len(piece.outside) == len(self._order)
        may_close = is_whole and piece.forced_edges == self._forced_edges
        closing = self._all_passed(piece) if may_close else None
        table = piece.table
        for degrees, one, other in self._compatible(piece):
            pairings = self._unions(first.table[one], second.table[other])
            path_ends, _ = degrees
            if not path_ends and degrees != closing:
                pairings -= {CLOSED}
            if degrees in table:
                table[degrees] |= pairings
            elif pairings:
                table[degrees] = pairings
        self._states_left -= sum(map(len, table.values()))
        if self._states_left < 0:
            raise TooWide("its tables would not fit in the memory allowed")
        return piece

    def _all_passed(self, piece: _Piece) -> Degrees:
        """The degrees at which every boundary node has its two edges."""
        return 0, self._nodes(piece.outside)

    def _compatible(self, piece: _Piece) -> Iterator[tuple[Degrees, Degrees, Degrees]]:
        """Each sum of its parts' degrees that can still reach 2 at every node, with its terms."""
        assert piece.parts is not None
        first, second = piece.parts
        finished = piece.finished
        # A node with one edge left outside the piece must have at least one inside it.
        need_one = self._nodes(node for node, count in piece.outside.items() if count == 1)
        # At a finished node the degrees sum to exactly 2, so partners can be looked up.
        partners = defaultdict(list)
        for ones, twos in first.table:
            partners[ones & finished, finished & ~(ones | twos)].append((ones, twos))
        for other in second.table:
            if not self._keep_going():
                raise GaveUp
            other_ones, other_twos = other
            other_used = other_ones | other_twos
            for one in partners.get((other_ones & finished, other_twos & finished), ()):
                ones, twos = one
                if twos & other_used or ones & other_twos:  # a degree would exceed 2
                    continue
                if need_one & ~(ones | twos | other_used):  # a degree could not reach 2
                    continue
                sum_twos = twos | other_twos | (ones & other_ones)
                yield (ones ^ other_ones, sum_twos & ~finished), one, other

    def _used_edges(self, whole: _Piece) -> Iterator[Edge]:
        """The edges of the closed cycle, found by tracing its state back through the joins."""
        waiting = [(whole, self._all_passed(whole), CLOSED)]
        while waiting:
            piece, degrees, pairing = waiting.pop()
            if piece.edge is None:
                waiting += self._origin(piece, degrees, pairing)
            elif pairing:
                yield piece.edge

    def _origin(
        self, piece: _Piece, degrees: Degrees, pairing: Pairing
    ) -> list[tuple[_Piece, Degrees, Pairing]]:
        """A state of each of the piece's two parts, such that their sum is the given state."""
        assert piece.parts is not None
        first, second = piece.parts
        return next(
            [(first, one, paths), (second, other, other_paths)]
            for total, one, other in self._compatible(piece)
            if total == degrees
            for paths, other_paths in product(first.table[one], second.table[other])
            if _union(paths, other_paths) == pairing
        )
