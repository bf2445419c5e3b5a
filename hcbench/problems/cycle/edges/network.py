"""The graph as the objective sees it: conductances, of which some vary and some are fixed."""

import math
from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


class Network(NamedTuple):
    """The graph as an electrical network, in which an edge of weight x has conductance w.

    Here w = κx / (1 − κx), and `keep` is κ. The objective is described in `trees`.
    """

    nodes: int
    edges: Array  # one variable each
    fixed: Array  # pairs of nodes
    conductances: Array  # of the fixed edges
    offset: float  # what the fixed edges add to the objective, outside the determinant

    @classmethod
    def of(cls, nodes: int, edges: Array, forced: Array, keep: float) -> "Network":
        """The network with a variable for each of `edges`, and with x = 1 on `forced`."""
        conductances = np.full(len(forced), 1 / (1 - keep) - 1)
        return cls(nodes, edges, forced, conductances, -len(forced) * math.log(1 - keep))

    def holding(self, kept: Array, free: Array) -> "Network":
        """The same objective on fewer nodes, when the edges outside `free` have these κx.

        An edge at 0 is deleted, and a path of fixed edges becomes one edge.
        """
        held, edges = ~free & (kept != 0), self.edges[free]
        fixed = np.vstack([self.fixed, self.edges[held]])
        conductances = np.append(self.conductances, 1 / (1 - kept[held]) - 1)
        stays = np.bincount(fixed.ravel(), minlength=self.nodes) != 2
        stays[edges] = True
        log_pivots = _join_in_series(fixed, conductances, stays)
        offset = self.offset - np.log(1 - kept[held]).sum() - log_pivots
        number, left = np.cumsum(stays) - 1, fixed[:, 0] != fixed[:, 1]
        return Network(
            int(stays.sum()), number[edges], number[fixed[left]], conductances[left], offset
        )


@compiled
def _join_in_series(pairs: Array, conductances: Array, stays: Array) -> float:
    """Eliminates the nodes that do not stay, in place, and returns the sum of their log pivots.

    Each has two edges, with conductances a and b. Its pivot is a + b. One edge takes over from
    both, with the series conductance ab / (a + b), and the other becomes a loop.
    """
    meeting, total = np.full((stays.size, 2), -1), 0.0
    for edge in range(len(pairs)):
        for node in pairs[edge]:
            meeting[node, int(meeting[node, 0] >= 0)] = edge
    for node in range(stays.size):
        one, other = meeting[node, 0], meeting[node, 1]
        if one == other:  # the last node of a subtour, which keeps the objective infinite
            stays[node] = True
        if stays[node]:
            continue
        near, far = pairs[one, 0] + pairs[one, 1] - node, pairs[other, 0] + pairs[other, 1] - node
        pairs[one, 0], pairs[one, 1], pairs[other, 0], pairs[other, 1] = near, far, node, node
        meeting[far, int(meeting[far, 1] == other)] = one
        pivot = conductances[one] + conductances[other]
        conductances[one] *= conductances[other] / pivot
        total += math.log(pivot)
    return total
