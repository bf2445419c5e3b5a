"""An exact search for a Hamiltonian cycle in a long, narrow undirected graph.

Generalized Petersen graphs and flower snarks defeat general searches, but their nodes can be
ordered so that few edges cross from any first part to the rest. The cycle meets the first part in
paths, and only the crossing edges at which each path ends matter for the rest. So dynamic
programming over those pairings decides the question. Knuth's SIMPATH works in the same way.
"""

import itertools
from collections.abc import Iterator

import networkx as nx

from hcbench.graphs.graph import Graph

Edge = frozenset[int]
Paths = frozenset[frozenset[Edge]]  # each path is known by the crossing edges at its two ends
FIRST_NODES = 20  # how many nodes are tried as the first of the order


def _greedy_order(network: nx.Graph, first: int) -> tuple[float, list[int]]:
    """Returns a cost, and an order from `first` in which each node adds the fewest crossing edges.

    The cost is the sum over the steps of 2^(crossing edges), which estimates the search's work.
    """
    order: dict[int, None] = {}
    growth, crossing, cost = {first: network.degree[first]}, 0, 0.0
    while growth:
        node = min(growth, key=growth.__getitem__)
        crossing += growth.pop(node)
        cost += 2.0**crossing
        order[node] = None
        for other in network[node]:
            if other not in order:
                growth[other] = growth.get(other, network.degree[other]) - 2
    return cost, list(order)


def _extensions(
    paths: Paths, node: int, onward: list[Edge], is_last: bool
) -> Iterator[tuple[Paths, tuple[Edge, ...]]]:
    """Each way to give `node` two edges: the paths that result, and the edges that it adds."""
    arriving = [edge for path in paths for edge in path if node in edge]
    if len(arriving) > 2:
        return
    touched = {path for path in paths if any(node in edge for edge in path)}
    far_ends = [edge for path in touched for edge in path if node not in edge]
    if len(arriving) == 2 and not far_ends:  # a cycle closes here
        if is_last:
            yield frozenset(), ()
        return
    for added in itertools.combinations(onward, 2 - len(arriving)):
        yield paths - touched | {frozenset([*far_ends, *added])}, added


def narrow_cycle(graph: Graph) -> list[int] | None:
    """A Hamiltonian cycle of a connected graph, or None if there is none."""
    network = nx.Graph(graph.edges.tolist())
    _, order = min(_greedy_order(network, first) for first in range(min(FIRST_NODES, graph.n)))
    done: set[int] = set()
    reached: dict[Paths, tuple[Edge, ...]] = {frozenset(): ()}  # each state's chosen edges
    for node in order:
        done.add(node)
        onward = [frozenset((node, other)) for other in network[node] if other not in done]
        reached = {
            extended: edges + added
            for paths, edges in reached.items()
            for extended, added in _extensions(paths, node, onward, node == order[-1])
        }
    if frozenset() not in reached:
        return None
    return [tail for tail, _ in nx.find_cycle(nx.Graph(list(map(tuple, reached[frozenset()]))))]
