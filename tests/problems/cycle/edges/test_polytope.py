import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from hcbench import Edges, Graph, is_hamiltonian_cycle
from hcbench.problems.cycle.edges.blossoms import violated_blossoms
from hcbench.problems.cycle.edges.polytope import edge_polytope
from hcbench.problems.protocol import Protocol
from hcsolvers import Status, Unsupported
from hcsolvers.core.result import Stop
from support import graph_of


def ranges(graph):
    """Each edge's least and greatest weight, by linear programs; None if there is no point."""
    rows = np.eye(graph.n)[graph.edges].sum(axis=1).T
    fixed = graph.fixed.tolist()
    bounds = [(int(edge in fixed), 1) for edge in graph.edges.tolist()]
    found = []
    for unit, sign in itertools.product(np.eye(len(bounds)), (1, -1)):
        solution = linprog(sign * unit, A_eq=rows, b_eq=np.full(graph.n, 2), bounds=bounds)
        if not solution.success:
            return None
        found.append(sign * solution.fun)
    return np.reshape(found, (-1, 2))


@given(st.integers(0, 10**6))
def test_removed_edges_are_those_that_linear_programs_pin_down(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(4, 8))
    edges = list(nx.gnm_random_graph(nodes, nodes + int(rng.integers(1, 5)), seed).edges)
    graph = Graph(nodes, edges, fixed=edges[: rng.integers(3)])
    limits = ranges(graph)
    usable = nx.empty_graph(nodes)
    usable.add_edges_from([] if limits is None else graph.edges[limits[:, 1] > 1e-9].tolist())
    if not nx.is_connected(usable):
        with pytest.raises(Stop) as proof:
            edge_polytope(graph)
        assert proof.value.status == Status.INFEASIBLE
        return
    polytope = edge_polytope(graph)
    assert polytope.edges.tolist() == graph.edges[np.ptp(limits, axis=1) > 1e-9].tolist()
    assert sorted(polytope.forced.tolist()) == graph.edges[limits[:, 0] > 1 - 1e-9].tolist()
    if polytope.region.size:
        assert np.linalg.matrix_rank(polytope.region.A.toarray()) == polytope.region.rows


def test_a_bipartite_graph_has_one_dependent_row_or_no_point():
    assert Edges(graph_of(nx.cubical_graph())).region.rows == 7
    with pytest.raises(Stop, match="sum to 2"):
        Edges(graph_of(nx.complete_bipartite_graph(3, 4)))


def test_a_directed_graph_is_refused_with_the_reason():
    with pytest.raises(Unsupported, match="undirected"):
        Edges(Graph(3, [(0, 1), (1, 2), (2, 0)], directed=True))


@pytest.mark.parametrize("nodes", [12, 400])
def test_starts_are_feasible_and_the_perturbed_one_is_its_share_of_the_way(nodes):
    drawn = nx.random_regular_graph(3, nodes, seed=2)
    drawn.add_edges_from(nx.gnm_random_graph(nodes, nodes // 3, seed=2).edges)
    edges = Edges(graph_of(drawn), Protocol(perturbation=0.03))
    centre, far, near = (
        edges.start(kind, np.random.default_rng(0)) for kind in ("centre", "random", "perturbed")
    )
    assert max(map(edges.region.violation, (centre, far, near))) < 1e-8
    assert np.allclose(near - centre, 0.03 * (far - centre)) and np.abs(near - centre).max() > 3e-3
    pull, rows = 1 / centre - 1 / (1 - centre), edges.region.A.toarray().T
    assert np.allclose(rows @ np.linalg.lstsq(rows, pull)[0], pull, atol=1e-4)


def test_rounding_takes_the_edges_above_a_half_or_the_heaviest_cover():
    graph, order = graph_of(nx.complete_graph(7)), [0, 2, 4, 6, 1, 3, 5]
    edges, heaviest = Edges(graph), Edges(graph, Protocol(rounding="assignment"))
    vertex = edges.point_of(order)
    above, below = (edges.centre + share * (vertex - edges.centre) for share in (0.26, 0.24))
    assert edges.round(above) == order and edges.round(below) is None
    assert heaviest.round(below) == order and is_hamiltonian_cycle(graph, order)


@pytest.mark.parametrize("fixed", [[], [(0, 5)]])
def test_blossoms_cut_off_odd_cycles_of_halves_and_no_cover(fixed):
    prism = Graph(10, list(nx.circular_ladder_graph(5).edges), fixed=fixed)
    polytope = edge_polytope(prism)
    halves = np.where(np.diff(polytope.edges)[:, 0] == 5, 1.0, 0.5)
    cuts = violated_blossoms(polytope, halves)
    points = np.array(list(itertools.product([0.0, 1.0], repeat=halves.size)))
    covers = points[(points @ polytope.region.A.T == polytope.region.row_lower).all(axis=1)]
    assert polytope.region.violation(halves) == 0 and len(cuts) == 2 and len(covers) > 2
    for row, limit in cuts:
        assert row @ halves == limit - 1 and (covers @ row).min() >= limit
    assert not violated_blossoms(polytope, covers.mean(axis=0))
