"""A simple graph, directed or not, with its user's labels."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hcsolvers.core.arrays import Array, Sparse


class Graph:
    """A graph on the nodes 0 to n − 1, directed or not.

    Loops and repeated edges, which no cycle can use, are left out.

    Args:
        n: The number of nodes.
        edges: Pairs of node numbers. In a directed graph, each runs from its first to its second.
        directed: Whether an edge may be followed in one direction only.
        labels: A distinct name for each node, kept as text. They default to 1 to n.
        fixed: Edges that a cycle must use. They are added to `edges`.

    Attributes:
        edges: An array with a row for each edge, in sorted order.

    Raises:
        ValueError: An edge names a node that does not exist, or the labels are not n distinct ones.

    Example:
        >>> import hcbench
        >>> path = hcbench.Graph(3, [(1, 0), (1, 2), (2, 1), (2, 2)], labels="abc")
        >>> path.edges.tolist(), path.labelled([2, 0])
        ([[0, 1], [1, 2]], ['c', 'a'])
    """

    def __init__(
        self,
        n: int,
        edges: ArrayLike,
        directed: bool = False,
        labels: Iterable[object] | None = None,
        fixed: ArrayLike = (),
    ) -> None:
        self.n, self.directed = int(n), bool(directed)
        self._labels = None if labels is None else [str(label) for label in labels]
        if self._labels is not None and (len(self._labels) != n or len(set(self._labels)) != n):
            raise ValueError(f"a graph on {n} nodes needs {n} distinct labels")
        self.fixed = self._simple(fixed)
        self.edges = self._simple(np.vstack([_pairs(edges), self.fixed]))

    def _simple(self, edges: ArrayLike) -> Array:
        """The edges in sorted order, without loops or repeats."""
        pairs = _pairs(edges)
        if pairs.size and not (pairs.min() >= 0 and pairs.max() < self.n):
            raise ValueError(f"an edge names a node outside 0..{self.n - 1}")
        tails, heads = pairs.T
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return self._sorted_pairs((tails * self.n + heads)[tails != heads])

    def _sorted_pairs(self, codes: Array) -> Array:
        """The distinct (tail, head) rows, from their codes n·tail + head."""
        codes = np.sort(codes)  # np.unique hashes, which is far slower on a million edges
        is_new = np.diff(codes, prepend=-1) > 0
        return np.column_stack(np.divmod(codes[is_new], max(self.n, 1)))

    @cached_property
    def labels(self) -> list[str]:
        """Each node's name, in the order of the numbers."""
        return self._labels or [str(node) for node in range(1, self.n + 1)]

    @cached_property
    def arcs(self) -> Array:
        """(tail, head) rows in sorted order; an undirected edge gives two."""
        if self.directed:
            return self.edges
        forward, backward = self.edges @ [self.n, 1], self.edges @ [1, self.n]
        return self._sorted_pairs(np.concatenate([forward, backward]))

    @cached_property
    def arc_set(self) -> set[tuple[int, int]]:
        """The arcs as a set of (tail, head) pairs."""
        return {(tail, head) for tail, head in self.arcs.tolist()}

    @cached_property
    def _edge_codes(self) -> Array:
        return self.edges @ [self.n, 1]  # in rising order, since the edges are sorted

    def has_arcs(self, tails: Array, heads: Array) -> bool:
        """Whether there is an arc from each tail to its head."""
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        wanted, codes = tails * self.n + heads, self._edge_codes
        places = np.searchsorted(codes, wanted)
        return bool((places < codes.size).all() and (codes[places] == wanted).all())

    def copy(self) -> "Graph":
        """A graph that shares nothing with this one that could be changed."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | set):
                vars(twin)[name] = value.copy()
        return twin

    def arc_numbers(self, arcs: Array) -> Array:
        """The row of `self.arcs` that holds each of these arcs, which must all exist."""
        return np.searchsorted(self.arcs @ [self.n, 1], arcs @ [self.n, 1])

    def adjacency(self) -> Sparse:
        """The sparse matrix with a 1 in row `tail` and column `head` for each arc."""
        tails, heads = self.arcs.T.astype(np.int32)
        return sparse.csr_array((np.ones(tails.size), (tails, heads)), shape=(self.n, self.n))

    def renumbered(self, new_numbers: Array) -> "Graph":
        """The same graph with node k as node new_numbers[k], and default labels."""
        return Graph(self.n, new_numbers[self.edges], self.directed, fixed=new_numbers[self.fixed])

    def labelled(self, nodes: Sequence[int]) -> list[str]:
        """The labels of these node numbers."""
        return [self.labels[node] for node in nodes]

    @classmethod
    def from_networkx(cls, graph: Any) -> "Graph":
        """A networkx graph, with its nodes numbered in their order and kept as labels."""
        number = {node: k for k, node in enumerate(graph)}
        edges = [(number[tail], number[head]) for tail, head in graph.edges()]
        return cls(len(number), edges, graph.is_directed(), labels=number)

    def to_json(self) -> dict[str, Any]:
        """The graph as plain lists and numbers, as the store keeps it."""
        return {
            "n": self.n,
            "edges": self.edges.ravel().tolist(),
            "directed": self.directed,
            "labels": self._labels,
            "fixed": self.fixed.ravel().tolist(),
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Graph":
        """The graph that `to_json` gave `data` for."""
        return cls(**data)


def _pairs(edges: ArrayLike) -> Array:
    return np.asarray(edges, dtype=np.int64).reshape(-1, 2)
