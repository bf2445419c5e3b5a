"""An order in which to eliminate a graph's nodes, which defines a tree decomposition.

To eliminate a node is to remove it and to join all its remaining neighbours to each other. The
*width* of an order is the largest number of neighbours that a node has when its turn comes.
"""

import heapq
from collections.abc import Callable

from hcbench.problems.cycle.baselines.backtracking import GaveUp

Order = list[tuple[int, set[int]]]  # each node, with the neighbours that it has at its turn


class TooWide(Exception):
    """The graph is not narrow enough for dynamic programming, however much time there is."""


def least_fill_order(
    neighbours: list[set[int]], max_width: int, keep_going: Callable[[], bool]
) -> Order:
    """The minimum fill-in heuristic: next comes the node whose elimination adds the fewest edges.

    It raises `TooWide` when every node that is left has more than `max_width` neighbours.
    """
    left = {node: set(own) for node, own in enumerate(neighbours)}
    # Entries are (fill, degree, node). A heap cannot update one, so `priority` holds the latest.
    priority: dict[int, tuple[int, int, int]] = {}
    queue: list[tuple[int, int, int]] = []

    def rank(node: int) -> None:
        """Queue a node by its fill, the number of pairs of its neighbours that are not joined."""
        if not keep_going():
            raise GaveUp
        own = left[node]
        if len(own) > max_width:
            priority.pop(node, None)
            return
        fill = sum(len(own) - 1 - len(own & left[other]) for other in own) // 2
        priority[node] = fill, len(own), node
        heapq.heappush(queue, priority[node])

    for node in left:
        rank(node)
    order = []
    while queue:
        entry = heapq.heappop(queue)
        _, _, node = entry
        if priority.get(node) != entry:  # it has been ranked again since
            continue
        del priority[node]
        own = left.pop(node)
        order.append((node, own))
        changed = set(own)
        for one in own:
            left[one].remove(node)
        for one in own:
            for other in own - left[one] - {one}:
                changed |= left[one] & left[other]  # the new edge lowers their fill
                left[one].add(other)
                left[other].add(one)
        for other in changed:
            rank(other)
    if left:
        raise TooWide(f"it found no tree decomposition of width {max_width} or less")
    return order


def slots(order: Order) -> list[int]:
    """A number for each node, from 0 to the width, that can stand for it in a set of bits.

    A node and the neighbours that it has at its turn all get different numbers. This is a greedy
    colouring in reverse order: those neighbours are joined to each other, so theirs differ already.
    """
    slot = [0] * len(order)
    for node, later in reversed(order):
        slot[node] = min(set(range(len(later) + 1)) - {slot[other] for other in later})
    return slot
