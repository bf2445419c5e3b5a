"""Lists the nodes of a cycle in order, from the edges or arcs that were chosen for it."""

from collections.abc import Mapping, Sequence


def follow_successors(successor: Mapping[int, int]) -> list[int]:
    """The first N nodes of the walk from node 0, given the successor of each of the N nodes."""
    order = [0]
    for _ in range(len(successor) - 1):
        order.append(successor[order[-1]])
    return order


def follow_neighbours(neighbours: Sequence[Sequence[int]], second: int) -> list[int]:
    """The first N nodes of the walk from node 0 through `second`, given two neighbours per node."""
    order = [0, second]
    while len(order) < len(neighbours):
        previous, node = order[-2:]
        one, other = neighbours[node]
        order.append(other if one == previous else one)
    return order
