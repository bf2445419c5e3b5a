"""The edge weights in [0, 1] that sum to 2 at each node, less forced edges and dependent rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hcbench.graphs.graph import Graph
from hcbench.graphs.matching import bipartite_flow
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop

NO_POINT = "no weights between 0 and 1 on the edges sum to 2 at every node"


@dataclass(frozen=True)
class EdgePolytope:
    """The feasible region of the edge formulation, and the edges that its variables stand for."""

    edges: Array  # one variable each
    forced: Array  # at 1 everywhere; any edge in neither is at 0
    demand: Array  # what the variables at each node sum to
    region: Polyhedron


def edge_polytope(graph: Graph) -> EdgePolytope:
    """The polytope of an undirected graph, with its fixed edges at 1.

    Raises `Stop` with status `infeasible` where it proves that there is no cycle.
    """
    nodes = graph.n
    open_edges = graph.edges[~np.isin(graph.edges @ [nodes, 1], graph.fixed @ [nodes, 1])]
    is_free, is_used = _free_and_used(open_edges, 2 - _degrees(graph.fixed, nodes))
    edges, forced = open_edges[is_free], np.vstack([graph.fixed, open_edges[is_used & ~is_free]])
    if connected_components(_links(np.vstack([edges, forced]), nodes), directed=False)[0] > 1:
        raise Stop(Status.INFEASIBLE, "the edges that can carry weight do not connect the graph")
    demand, kept = 2 - _degrees(forced, nodes), _independent_nodes(edges, nodes)
    places = edges.ravel(), np.repeat(np.arange(len(edges)), 2)
    rows = sparse.csr_array((np.ones(edges.size), places), shape=(nodes, len(edges)))[kept]
    region = Polyhedron(len(edges), 0.0, 1.0, rows, demand[kept], demand[kept])
    return EdgePolytope(edges, forced, demand, region)


def equal_shares(polytope: EdgePolytope) -> Array:
    """A start for Newton's method, which shares each node's demand equally among its edges."""
    edges, demand = polytope.edges, polytope.demand
    return (demand[edges] / _degrees(edges, demand.size)[edges]).mean(axis=1)


def _degrees(edges: Array, nodes: int) -> Array:
    return np.bincount(edges.ravel(), minlength=nodes)


def _links(pairs: Array, nodes: int) -> Sparse:
    """The adjacency matrix of these arcs."""
    ones = np.ones(len(pairs), np.int32)
    return sparse.csr_array((ones, pairs.T.astype(np.int32)), (nodes, nodes))


def _both_ways(edges: Array) -> Array:
    """Each edge {i, j} as the arc (i, j) and, in the second half, (j, i)."""
    return np.vstack([edges, edges[:, ::-1]])


def _double_cover(edges: Array, nodes: int) -> Array:
    """Each edge {i, j} as the arcs (i, N + j) and, in the second half, (j, N + i)."""
    return _both_ways(edges) + np.array([0, nodes])


def _free_and_used(edges: Array, demand: Array) -> tuple[Array, Array]:
    """Which edges can vary, and which have weight at one feasible point.

    The points are the symmetric flows across the bipartite double cover. An arc's flow can change
    exactly if it lies on a cycle of the residual graph, so one flow does a linear program's work.
    """
    nodes = demand.size
    if demand.min() < 0 or (demand > _degrees(edges, nodes)).any():
        raise Stop(Status.INFEASIBLE, NO_POINT)
    if not len(edges):
        return np.zeros(0, dtype=bool), np.zeros(0, dtype=bool)
    arcs, across = _both_ways(edges), _double_cover(edges, nodes)
    if (flow := bipartite_flow(arcs, demand)) is None:
        raise Stop(Status.INFEASIBLE, NO_POINT)
    used = flow[arcs[:, 0], arcs[:, 1]] > 0
    residual = _links(np.where(used[:, None], across[:, ::-1], across), 2 * nodes)
    block = connected_components(residual, connection="strong")[1][across[: len(edges)]]
    return block[:, 0] == block[:, 1], used[: len(edges)]


def _independent_nodes(edges: Array, nodes: int) -> Array:
    """The nodes whose degree equations are linearly independent.

    In a bipartite component the equations of the two sides have the same sum, so one node is left
    out. A component is bipartite exactly if the double cover separates the two copies of its nodes.
    """
    sheet = connected_components(_links(_double_cover(edges, nodes), 2 * nodes), directed=False)[1]
    here, there = sheet[:nodes], sheet[nodes:]
    first = np.unique(np.minimum(here, there), return_index=True)[1]
    return np.setdiff1d(np.arange(nodes), first[here[first] != there[first]])
