"""Covers of a graph by disjoint cycles, found as flows from tails to heads.

A cover gives each node one arc out and one arc in, so it is a perfect matching in the bipartite
graph that has one copy of each node as a tail and another as a head.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_flow

from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array, Sparse


def bipartite_flow(arcs: Array, demand: Array) -> Sparse | None:
    """Choose arcs so that `demand[i]` of them leave each node i, and as many enter it.

    This is a maximum flow from a source, through the tails, the arcs and the heads, to a sink. Each
    arc has capacity 1. The result has a 1 in row `tail` and column `head` for each chosen arc, and
    0 elsewhere. It is None if there is no such choice.
    """
    nodes = demand.size
    as_tail, as_head = np.arange(nodes), nodes + np.arange(nodes)
    source, sink = 2 * nodes, 2 * nodes + 1
    starts = np.concatenate([arcs[:, 0], np.full(nodes, source), as_head], dtype=np.int32)
    ends = np.concatenate([arcs[:, 1] + nodes, as_tail, np.full(nodes, sink)], dtype=np.int32)
    capacities = np.concatenate([np.ones(len(arcs), np.int32), demand, demand], dtype=np.int32)
    network = sparse.csr_array((capacities, (starts, ends)), (sink + 1, sink + 1))
    result = maximum_flow(network, source, sink)
    if result.flow_value < demand.sum():
        return None
    return result.flow[:nodes, nodes : 2 * nodes]


def perfect_matching(graph: Graph) -> Array | None:
    """Each node's predecessor in some cover by disjoint cycles, or None if there is no cover."""
    # SciPy's own matching takes a minute on dense graphs with one cycle, such as Sheehan's.
    flow = bipartite_flow(graph.arcs, np.ones(graph.n, dtype=int))
    if flow is None:
        return None
    tails, heads = flow.nonzero()
    return tails[np.argsort(heads)]


def matching_blocks(graph: Graph, tail_of: Array) -> tuple[Array, Array]:
    """The Dulmage–Mendelsohn block of each node as a tail, and as a head.

    An arc lies in some perfect matching exactly if its two ends are in one block. `tail_of` is any
    perfect matching. The blocks are the strong components of the digraph in which each tail points
    to the tails whose matched heads it could take.
    """
    tails, heads = graph.arcs.T.astype(np.int32)
    swaps = sparse.csr_array((np.ones(tails.size), (tails, tail_of[heads])), (graph.n, graph.n))
    blocks = connected_components(swaps, connection="strong")[1]
    return blocks, blocks[tail_of]
