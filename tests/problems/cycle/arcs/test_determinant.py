import networkx as nx
import numpy as np
import pytest

from hcbench import Arcs, cycle_problem
from hcbench.problems.cycle.arcs import determinant
from hcbench.problems.cycle.arcs.determinant import Determinant
from hcbench.problems.protocol import Protocol
from hcsolvers import Polyhedron, Problem, Unsupported, check_derivatives
from support import graph_of

NO_ARCS = np.zeros((0, 2), dtype=int)
ARCS = graph_of(nx.complete_graph(8)).arcs


def vertex(successors):
    return (np.array(successors)[ARCS[:, 0]] == ARCS[:, 1]).astype(float)


CYCLE = vertex([1, 2, 3, 4, 5, 6, 7, 0])
TWO_CYCLES = vertex([1, 2, 0, 4, 5, 6, 7, 3])
THREE_CYCLES = vertex([1, 2, 0, 4, 3, 6, 7, 5])
FOUR_CYCLES = vertex([1, 0, 3, 2, 5, 4, 7, 6])
INSIDE = np.random.default_rng(0).dirichlet(np.ones(7), 8).ravel()


def problem(form):
    return Problem(Determinant(8, ARCS, NO_ARCS, form), Polyhedron(len(ARCS)))


def test_values_at_vertices():
    tail_into_five = vertex([1, 2, 3, 4, 5, 6, 7, 3])
    values = [problem("det").value(x) for x in (CYCLE, tail_into_five, TWO_CYCLES)]
    assert values == pytest.approx([-8, -5, 0], abs=1e-12)


def test_the_three_forms_agree_on_doubly_stochastic_points():
    x = 0.5 * CYCLE + 0.3 * TWO_CYCLES + 0.2 * FOUR_CYCLES
    weights = np.zeros((8, 8))
    weights[tuple(ARCS.T)] = x
    size = np.linalg.det(np.eye(8) - weights + 1 / 8)
    values = [problem(form).value(x) for form in ("det", "minor", "logdet")]
    assert values == pytest.approx([-size, -size, -np.log(size)])


@pytest.mark.parametrize("form", ["det", "minor", "logdet"])
def test_derivatives_at_regular_points(form):
    assert check_derivatives(problem(form), INSIDE).within()
    assert check_derivatives(problem(form), CYCLE).within()


@pytest.mark.parametrize("form", ["det", "minor"])
@pytest.mark.parametrize("distance", [0, 1e-12, 1e-7, 1e-4])
@pytest.mark.parametrize("singular", [TWO_CYCLES, THREE_CYCLES], ids=["two", "three"])
def test_derivatives_at_and_near_singular_points(form, distance, singular):
    # The determinant is linear in each variable, so a long step is exact and avoids cancellation.
    x = singular + distance * (INSIDE - singular)
    assert check_derivatives(problem(form), x, step=0.25).within(1e-9)


def test_all_derivatives_vanish_at_four_cycles():
    assert np.abs(problem("det").hessian(FOUR_CYCLES)).max() < 1e-12


@pytest.mark.parametrize("form", ["det", "minor", "logdet"])
def test_large_graphs_have_a_usable_scale_and_matching_products(form):
    large, centre = cycle_problem(graph_of(nx.random_regular_graph(3, 300, seed=1)), objective=form)
    v = np.random.default_rng(0).standard_normal(centre.size)
    assert abs(large.value(centre)) >= 1 / 16
    assert large.hessian_product(centre, v) == pytest.approx(large.hessian(centre) @ v)


@pytest.mark.parametrize(("nodes", "degree"), [(20, 3), (60, 12), (120, 6), (300, 3)])
@pytest.mark.parametrize("stretch", [1, 3], ids=["inside", "outside"])
def test_every_kind_of_factors_agrees_with_numpy(nodes, degree, stretch):
    rng = np.random.default_rng(0)
    arcs = graph_of(nx.random_regular_graph(degree, nodes, seed=1)).arcs
    forced, arcs = arcs[:1], arcs[degree:]
    x, v = stretch * rng.dirichlet(np.ones(degree), nodes - 1).ravel(), rng.normal(size=len(arcs))
    (tails, heads), matrix = arcs.T, np.eye(nodes) + 1 / nodes
    matrix[tails, heads] -= x
    matrix[tuple(forced.T)] -= 1
    size, crossed = np.linalg.det(matrix), np.linalg.inv(matrix)[np.ix_(heads, tails)]
    hessian = crossed * crossed.T - np.outer(crossed.diagonal(), crossed.diagonal())
    found = Determinant(nodes, arcs, forced)(x)
    assert found.value / size == pytest.approx(-1)
    assert np.allclose(found.gradient() / size, crossed.diagonal())
    assert np.allclose(found.hessian() / size, hessian)
    assert np.array_equal(found.hessian(), found.hessian().T)
    for length in (1, 1e-200, 1e200):
        assert np.allclose(found.hessian_product(length * v) / length / size, hessian @ v)


@pytest.mark.parametrize("short", [3, 100])
def test_derivatives_at_two_subtours_of_a_large_graph(short):
    nodes = np.arange(200)
    following = np.concatenate([np.roll(nodes[:short], -1), np.roll(nodes[short:], -1)])
    arcs = np.column_stack([nodes.repeat(2), np.ravel([following, (nodes + 99) % 200], "F")])
    x, v = np.tile([1.0, 0.0], 200), np.random.default_rng(0).normal(size=400)
    objective = Determinant(200, arcs, NO_ARCS)
    found, ahead, behind = objective(x), objective(x + 1e-5 * v), objective(x - 1e-5 * v)
    assert found.value == pytest.approx(0, abs=1e-9)
    assert found.gradient() @ v == pytest.approx((ahead.value - behind.value) / 2e-5, rel=1e-3)


def prism(nodes):
    return graph_of(nx.circular_ladder_graph(nodes // 2))


def around_prism(nodes):
    """A Hamiltonian cycle: along one ring, and back along the other."""
    return [*range(nodes // 2), *reversed(range(nodes // 2, nodes))]


@pytest.mark.parametrize("form", ["det", "minor"])
def test_a_graph_is_refused_exactly_if_its_cycles_overflow(form, monkeypatch):
    arcs = Arcs(prism(60), Protocol(objective=form))
    at_cycle = arcs.point_of(around_prism(60))
    log_at_cycle = np.log(-arcs.objective(at_cycle).value)
    monkeypatch.setattr(determinant, "LARGEST_LOG", log_at_cycle + 0.01)
    assert np.isfinite(arcs.objective(at_cycle).value)
    monkeypatch.setattr(determinant, "LARGEST_LOG", log_at_cycle - 0.01)
    with pytest.raises(Unsupported, match="use objective=logdet"):
        arcs.objective(arcs.centre)


def test_a_large_graph_is_refused_under_det_and_has_its_true_value_under_logdet():
    det, logdet = (Arcs(prism(3000), Protocol(objective=form)) for form in ("det", "logdet"))
    at_cycle = det.point_of(around_prism(3000))
    with pytest.raises(Unsupported, match="too large for floating point"):
        det.objective(at_cycle)
    value = logdet.objective(at_cycle).value
    assert value == pytest.approx(-np.log(3000))


def test_a_value_beyond_floating_point_is_infinite_and_not_capped():
    arcs = Arcs(prism(60))
    assert np.isinf(arcs.objective(1e7 * np.random.default_rng(0).random(180)).value)
