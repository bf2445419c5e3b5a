"""`trace` and `occupation`, against differences, closed forms and brute force."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import hcsolvers
from hcbench import Graph, cycle_problem, is_hamiltonian_cycle
from hcbench.problems.cycle.arcs.trace import Trace
from hcbench.problems.cycle.occupation import Occupation
from hcsolvers.methods.sampling import sampling

# The last has arcs that every cover uses, and its occupation region has no interior.
ONE_WAY = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (1, 3), (3, 2), (2, 4), (4, 0), (5, 3)]
GRAPHS = {
    "complete": Graph(5, list(itertools.combinations(range(5), 2))),
    "prism": Graph.from_networkx(nx.circular_ladder_graph(3)),
    "directed": Graph(6, ONE_WAY, directed=True),
}
on_graphs = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


def cycles(graph):
    orders = ([0, *rest] for rest in itertools.permutations(range(1, graph.n)))
    return [order for order in orders if is_hamiltonian_cycle(graph, order)]


def vertices(region):
    """Every feasible point at which as many independent constraints hold as there are variables."""
    standard = region.with_slacks()
    A, b, lower, upper = standard.A.toarray(), standard.row_lower, standard.lower, standard.upper
    rank, found = np.linalg.matrix_rank(A), []
    for basis in map(list, itertools.combinations(range(standard.size), rank)):
        if np.linalg.matrix_rank(A[:, basis]) < rank:
            continue
        inverse, rest = np.linalg.pinv(A[:, basis]), np.delete(np.arange(standard.size), basis)
        for bounds in itertools.product(*({lower[k], upper[k]} - {np.inf} for k in rest)):
            x = np.zeros(standard.size)
            x[rest] = bounds
            x[basis] = inverse @ (b - A @ x)
            if standard.violation(x) < 1e-9:
                found.append(x[: region.size])
    return np.unique(np.round(found, 10) + 0.0, axis=0)


def least_trace(n, epsilon):
    return 1 + n / (1 - (1 - epsilon) ** n) - 1 / epsilon


@on_graphs
@pytest.mark.parametrize(("make", "option"), [(Trace, 0.2), (Occupation, 0.8)])
def test_derivatives_agree_with_differences(graph, make, option):
    posed, rng, h = make(graph, None, option), np.random.default_rng(0), 1e-6
    x = posed.start("perturbed", rng)
    here, v = posed.objective(x), rng.standard_normal(x.size)
    pairs = [(posed.objective(x + step), posed.objective(x - step)) for step in h * np.eye(x.size)]
    gradient = np.array([(a.value - b.value) / (2 * h) for a, b in pairs])
    hessian = np.array([(a.gradient() - b.gradient()) / (2 * h) for a, b in pairs])
    assert here.gradient() == pytest.approx(gradient, abs=1e-6)
    assert here.hessian() == pytest.approx(hessian, abs=1e-6)
    assert here.hessian_product(v) == pytest.approx(hessian @ v, abs=1e-6)


@on_graphs
@pytest.mark.parametrize("share", [0.3, 0.99])
def test_each_cycle_is_feasible_has_the_closed_form_and_rounds_to_itself(graph, share):
    trace, occupation = Trace(graph, epsilon=1 - share), Occupation(graph, beta=share)
    for cycle in cycles(graph):
        for posed, value in ((trace, least_trace(graph.n, 1 - share)), (occupation, 0)):
            x = posed.point_of(cycle[2:] + cycle[:2])
            assert posed.region.violation(x) < 1e-12 and posed.round(x) == cycle
            assert posed.objective(x).value == pytest.approx(value, abs=1e-10)
            assert posed.reported_value(x) == posed.objective(x).value
        assert sorted(x[x > 0], reverse=True) == pytest.approx(share ** np.arange(graph.n))


@on_graphs
@pytest.mark.parametrize("epsilon", [0.01, 0.5])
def test_the_trace_is_greater_at_every_other_cover_and_at_mixtures(graph, epsilon):
    posed, least = Trace(graph, epsilon=epsilon), least_trace(graph.n, epsilon)
    tails, heads = posed.pairs.T
    permutations = (
        p for p in itertools.permutations(range(graph.n)) if {*enumerate(p)} <= graph.arc_set
    )
    covers = np.array([np.array(p)[tails] == heads for p in permutations], dtype=float)
    values = np.array([posed.objective(x).value for x in covers])
    assert (values < least + 1e-9).sum() == len(cycles(graph))
    edges = [0.99 * a + 0.01 * b for a, b in itertools.permutations(covers, 2)]
    inside = np.random.default_rng(0).dirichlet(np.full(len(covers), 0.5), 200) @ covers
    assert min(posed.objective(x).value for x in [*edges, *inside]) > least + 1e-9


@pytest.mark.parametrize(
    "graph", [Graph(4, list(itertools.combinations(range(4), 2))), GRAPHS["directed"]]
)
def test_the_zeros_of_occupation_are_the_cycles(graph):
    # A zero has at most N positive variables, which the N balances fix, so it is a vertex.
    posed = Occupation(graph, beta=0.8)
    corners = vertices(posed.region)
    values = np.array([posed.objective(x).value for x in corners])
    assert values.min() > -1e-9 and values.max() > 0.01
    assert (corners @ posed.region.A[-graph.n :].T).min() == pytest.approx(0.8 ** (graph.n - 1))
    assert sorted(map(posed.round, corners[values < 1e-9])) == cycles(graph)


def test_a_region_with_no_interior_has_a_centre_inside_its_hull():
    posed = Occupation(GRAPHS["directed"], beta=0.8)
    assert posed.region.violation(posed.centre) < 1e-9
    assert ((posed.centre > 1e-6) == (vertices(posed.region).max(axis=0) > 1e-6)).all()


@pytest.mark.parametrize("make", [Trace, Occupation])
def test_the_chance_level_runs(make):
    graph = Graph.from_networkx(nx.dodecahedral_graph())
    problem, x0 = cycle_problem(graph, formulation=make)
    assert is_hamiltonian_cycle(
        graph, make(graph).round(sampling(problem, x0, max_iterations=500).x)
    )


@pytest.mark.parametrize("make", [Trace, Occupation])
@pytest.mark.parametrize("option", [0.0, 1.0, math.nan, True, "0.5"])
def test_an_option_outside_its_range_is_refused(make, option):
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        make(GRAPHS["prism"], None, option)


def test_occupation_skips_what_it_cannot_pose():
    with pytest.raises(hcsolvers.Unsupported, match="nearer to 1"):
        Occupation(GRAPHS["prism"], beta=0.1)
    with pytest.raises(hcsolvers.Unsupported, match="require an edge"):
        Occupation(Graph(3, [(0, 1), (1, 2), (2, 0)], fixed=[(0, 1)]))
