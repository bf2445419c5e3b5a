"""The check that decides success. It shares nothing with the objective or the rounding."""

from collections.abc import Sequence

from hcbench.graphs.graph import Graph


def is_hamiltonian_cycle(graph: Graph, nodes: Sequence[int]) -> bool:
    """Whether `nodes` (numbered from 0) visit every node once, along arcs, and close up."""
    order = [int(node) for node in nodes]
    if graph.n < fewest_nodes(graph) or sorted(order) != list(range(graph.n)):
        return False
    steps = set(zip(order, order[1:] + order[:1], strict=True))
    return steps <= graph.arc_set and all(
        (tail, head) in steps or (not graph.directed and (head, tail) in steps)
        for tail, head in graph.fixed.tolist()
    )


def fewest_nodes(graph: Graph) -> int:
    """An undirected edge may not be used twice, so two nodes make no cycle."""
    return 2 if graph.directed else 3
