import itertools
import math

import networkx as nx
import numpy as np
import pytest

from hcbench import Edges, Graph
from hcbench.problems.cycle.edges import trees
from hcbench.problems.cycle.edges.control import EdgeControl
from hcsolvers import Problem, check_derivatives
from hcsolvers.core.restriction import Restriction
from support import graph_of

WITH_FORCED = Graph(7, [*nx.complete_graph(6).edges, (0, 6), (6, 1)], fixed=[(2, 3)])
SMALL = [graph_of(nx.circular_ladder_graph(3)), graph_of(nx.cubical_graph()), WITH_FORCED]


def inside(edges, seed=0):
    return (edges.centre + edges.start("random", np.random.default_rng(seed))) / 2


def cubic(nodes):
    return Edges(graph_of(nx.random_regular_graph(3, nodes, seed=1)))


def tree_chance(edges, x, keep):
    """By listing every set of N − 1 edges."""
    pairs = np.vstack([edges.pairs, edges.forced])
    kept = keep * np.append(x, np.ones(len(edges.forced)))
    total = 0.0
    for chosen in map(list, itertools.combinations(range(len(pairs)), edges.graph.n - 1)):
        drawn = nx.Graph(pairs[chosen].tolist())
        if len(drawn) == edges.graph.n and nx.is_connected(drawn):
            total += kept[chosen].prod() * np.delete(1 - kept, chosen).prod()
    return total


@pytest.mark.parametrize("slack", [1.0, 0.1])
@pytest.mark.parametrize("graph", SMALL)
def test_the_value_is_the_chance_of_a_spanning_tree(graph, slack):
    edges = Edges(graph, slack=slack)
    x = inside(edges)
    chance = tree_chance(edges, x, 1 - slack / graph.n)
    assert edges.objective(x).value == pytest.approx(-math.log(chance))


@pytest.mark.parametrize("make", [Edges, EdgeControl])
@pytest.mark.parametrize("graph", [*SMALL, graph_of(nx.random_regular_graph(3, 90, seed=1))])
def test_the_derivatives_agree_with_differences(graph, make):
    edges = make(graph)
    assert check_derivatives(Problem(edges.objective, edges.region), inside(edges)).within(1e-6)


def test_cycles_are_lowest_and_other_covers_are_infinite():
    edges, rng = Edges(SMALL[0]), np.random.default_rng(0)
    lowest = -5 * math.log(5 / 6)
    cycle = edges.point_of(next(c for c in nx.simple_cycles(nx.circular_ladder_graph(3)) if c[5:]))
    triangles = ((edges.pairs[:, 0] < 3) == (edges.pairs[:, 1] < 3)).astype(float)
    assert edges.objective(cycle).value == pytest.approx(lowest)
    assert edges.region.violation(triangles) == 0 and edges.objective(triangles).value == math.inf
    for _ in range(200):
        x = edges.project(rng.normal(0.5, 1, 9))
        assert edges.round(x) is not None or edges.objective(x).value > lowest + 0.1


def test_two_long_subtours_are_infinite_too():
    ladder = Edges(graph_of(nx.circular_ladder_graph(500)))
    rings = ((ladder.pairs[:, 0] < 500) == (ladder.pairs[:, 1] < 500)).astype(float)
    assert ladder.objective(rings).value == math.inf
    tour = ladder.point_of([*range(500), *range(999, 499, -1)])
    assert ladder.objective(tour).value == pytest.approx(-999 * math.log(0.999))


def test_the_sparse_path_agrees_with_numpy(monkeypatch):
    edges = cubic(300)
    x, keep = inside(edges), 1 - 1 / 300
    incidence = np.eye(300)[edges.pairs[:, 0], 1:] - np.eye(300)[edges.pairs[:, 1], 1:]
    dropped = 1 - keep * x
    laplacian = incidence.T @ (incidence * (1 / dropped - 1)[:, None])
    transfer, slopes = incidence @ np.linalg.solve(laplacian, incidence.T), keep / dropped**2
    gradient = keep / dropped - slopes * transfer.diagonal()
    hessian = np.outer(slopes, slopes) * transfer**2
    np.fill_diagonal(hessian, gradient**2)
    found = edges.objective(x)
    assert found.value == pytest.approx(-np.linalg.slogdet(laplacian)[1] - np.log(dropped).sum())
    assert np.allclose(found.gradient(), gradient) and np.allclose(found.hessian(), hessian)
    for v in np.random.default_rng(0).normal(size=(4, x.size)):  # the later ones use a triangle
        assert np.allclose(found.hessian_product(v), hessian @ v)
    monkeypatch.setattr(trees, "KEPT_HESSIAN", 0)
    assert np.allclose(edges.objective(x).hessian_product(x), hessian @ x)


def test_the_approximate_hessian_keeps_just_the_entries_that_matter():
    edges = cubic(300)
    x = inside(edges)
    found, scales = edges.objective(x), np.sqrt(x * (1 - x))
    rows, columns, values = found.approximate_hessian()
    kept = np.zeros((450, 450))
    np.add.at(kept, (rows, columns), values)
    kept += kept.T - np.diag(kept.diagonal())
    importance = found.hessian() * np.outer(scales, scales)
    assert np.allclose(kept[kept != 0], found.hessian()[kept != 0], rtol=1e-3)
    assert importance[kept == 0].max() < 1.01 * trees.NEGLIGIBLE and (kept != 0).mean() < 0.2


@pytest.mark.parametrize("make", [Edges, EdgeControl])
def test_on_a_face_the_objective_is_the_whole_ones(make):
    graph = nx.random_regular_graph(3, 120, seed=1)
    edges = make(Graph(120, list(graph.edges), fixed=list(graph.edges)[:1]))
    rng, finite = np.random.default_rng(0), 0
    for _ in range(15):
        x = edges.project(rng.normal(0.5, 1.2, edges.region.size)).round(9)
        free, whole = (x > 0) & (x < 1), edges.objective(x)
        face = Restriction(Problem(edges.objective, edges.region), x, free)
        assert 0 < free.sum() < x.size
        assert face.value(x[free]) == pytest.approx(whole.value)
        if math.isfinite(whole.value):
            finite += 1
            assert np.allclose(face.gradient(x[free]), whole.gradient()[free])
            assert np.allclose(face.hessian(x[free]), whole.hessian()[np.ix_(free, free)])
    assert finite > 5


def test_a_face_that_holds_a_subtour_is_infinite():
    edges = Edges(graph_of(nx.complete_graph(9)))
    free, in_triangle = edges.pairs.min(axis=1) > 2, edges.pairs.max(axis=1) <= 2
    x = 0.4 * free + in_triangle
    assert edges.region.violation(x) < 1e-12
    assert edges.objective(edges.centre).restricted(x, free)(x[free]).value == math.inf


def test_paths_of_held_edges_leave_the_network():
    edges = Edges(graph_of(nx.circular_ladder_graph(50)))
    tours = [[*range(k, 50), *range(k)] for k in (0, 25)]
    one, other = (edges.point_of([*tour, *(50 + node for node in tour[::-1])]) for tour in tours)
    objective = edges.objective(edges.centre).restricted((one + other) / 2, one != other)
    assert objective.nodes == 8
    assert objective(one[one != other]).value == pytest.approx(-99 * math.log(0.99))
