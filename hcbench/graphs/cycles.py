"""The check that decides success. It shares nothing with the objective or the rounding."""

from collections.abc import Sequence

import numpy as np

from hcbench.graphs.graph import Graph


def is_hamiltonian_cycle(graph: Graph, nodes: Sequence[int]) -> bool:
    """Check a Hamiltonian cycle, step by step.

    Args:
        graph: The graph, whose `fixed` edges the cycle must use.
        nodes: Node numbers from 0, in the order of the visit. The first is not repeated at the end.

    Returns:
        Whether they visit every node once, along arcs, and the last has an arc to the first.

    Example:
        >>> import hcbench
        >>> square = hcbench.Graph(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
        >>> hcbench.is_hamiltonian_cycle(square, [1, 0, 3, 2])
        True
        >>> hcbench.is_hamiltonian_cycle(square, [0, 2, 1, 3])
        False
    """
    order = [int(node) for node in nodes]
    if graph.n < fewest_nodes(graph) or sorted(order) != list(range(graph.n)):
        return False
    following = order[1:] + order[:1]
    if not graph.has_arcs(np.array(order), np.array(following)):
        return False
    successor = dict(zip(order, following, strict=True))
    return all(
        successor[tail] == head or (not graph.directed and successor[head] == tail)
        for tail, head in graph.fixed.tolist()
    )


def fewest_nodes(graph: Graph) -> int:
    """The length of the shortest possible cycle: 3 if undirected, as no edge may be used twice."""
    return 2 if graph.directed else 3
