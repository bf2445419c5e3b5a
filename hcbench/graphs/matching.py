"""Which arcs can carry weight in a doubly stochastic matrix (Dulmage and Mendelsohn)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array


def perfect_matching(graph: Graph) -> Array | None:
    """For each node, the tail that enters it in some cover by disjoint cycles."""
    tail_of = maximum_bipartite_matching(graph.adjacency(), perm_type="row")
    return None if (tail_of < 0).any() else tail_of


def matching_blocks(graph: Graph, tail_of: Array) -> tuple[Array, Array]:
    """The block of each node as a tail, and as a head.

    An arc lies in some perfect matching exactly if its two ends are in one block.
    """
    tails, heads = graph.arcs.T.astype(np.int32)
    swaps = sparse.csr_array((np.ones(tails.size), (tails, tail_of[heads])), (graph.n, graph.n))
    blocks = connected_components(swaps, connection="strong")[1]
    return blocks, blocks[tail_of]
