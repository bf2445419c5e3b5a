import math
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import hcsolvers
from hcbench import Edges, cycle_problem
from hcbench.families.cubic import cubic_census
from hcbench.families.hard_graphs import generalized_petersen, knight
from hcbench.families.random_graphs import nonregular, random_regular
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.problems.cycle.edges import trees
from hcbench.problems.cycle.edges.control import EdgeControl
from hcbench.problems.cycle.task import CycleTask
from hcbench.problems.protocol import Protocol
from hcsolvers import Budget, FunctionObjective, Polyhedron, Problem, Unsupported
from hcsolvers.methods.logdet.barrier import _Point
from hcsolvers.parts.barrier import Interior
from support import graph_of

single = partial(hcsolvers.logdet, restarts=0)


def attempt(instance, solver=hcsolvers.logdet, target=Edges, **rules):
    task = CycleTask(instance, {"target": target, **rules}, Protocol(start="perturbed"), math.inf)
    problem = task.problem(budget=Budget(2000), monitor=task.stops_at)
    x = task.start(0, np.random.default_rng(0))
    x = task.solve(solver, problem, x).x if x.size else x
    assert task.formulation.region.violation(x) < 1e-6
    return task.cycle_at(x) is not None, problem


def test_the_census_on_edges():
    graphs = [i for size in (10, 12, 14) for i in cubic_census(size)]
    graphs = [i for i in graphs if settle(Graph(**i.data["graph"]), 5).hamiltonian]
    runs = [attempt(instance) for instance in graphs]
    assert sum(found for found, _ in runs) == 571
    assert sum(problem.counts["nfev"] for _, problem in runs) <= 2200
    assert sum(attempt(instance, hcsolvers.active_set)[0] for instance in graphs[::9]) >= 61


def test_one_descent_solves_most_100_node_graphs_and_the_control_few():
    graphs = list(random_regular(100, 30, 5, 3))
    found, blind = (sum(attempt(i, single, f)[0] for i in graphs) for f in (Edges, EdgeControl))
    assert found >= 20 and blind <= 12


def test_it_solves_other_families():
    instances = [
        *random_regular(600, 1, 5, 3),
        *random_regular(260, 1, 5, 4),
        *nonregular(30, 2, 5, directed=False),
        *nonregular(200, 2, 5, directed=False, extra_degree=1.5),
        *generalized_petersen(66, 1, 5),
        *knight(64, 1, 5),
    ]
    assert all(attempt(instance)[0] for instance in instances)


def test_blossom_cuts_are_added_and_the_descent_goes_on():
    graphs = list(random_regular(30, 25, 5, 3))
    for solver in (partial(single, gradient_weight=3), hcsolvers.npasa):
        plain = [attempt(instance, solver) for instance in graphs]
        cut = [attempt(instance, solver, blossom_cuts=True) for instance in graphs]
        assert sum(p.region.rows for _, p in cut) > sum(p.region.rows for _, p in plain)
        assert sum(found for found, _ in cut) > sum(found for found, _ in plain)


def sizes_evaluated(monkeypatch):
    sizes, make = [], trees._Trees
    trees.load_kernels()
    monkeypatch.setattr(trees, "_Trees", lambda own, x: sizes.append(x.size) or make(own, x))
    return sizes


def test_narrowing_does_most_of_its_steps_on_small_faces(monkeypatch):
    graphs, sizes, work = list(random_regular(800, 2, 5, 3)), sizes_evaluated(monkeypatch), {}
    for narrowing in (True, False):
        sizes.clear()
        runs = [attempt(i, partial(hcsolvers.logdet, narrowing=narrowing)) for i in graphs]
        assert all(found and not problem.read_graph for found, problem in runs)
        assert len(sizes) == sum(problem.counts["nfev"] for _, problem in runs)
        work[narrowing] = sum(size**2 for size in sizes)
    assert work[True] < work[False] / 2


def test_a_single_descent_does_not_narrow(monkeypatch):
    sizes = sizes_evaluated(monkeypatch)
    attempt(next(random_regular(400, 1, 5, 3)), single)
    assert set(sizes) == {600}


@pytest.mark.parametrize("steps", [0, 3, 6, 11])
def test_a_narrowing_descent_keeps_to_its_iteration_limit(steps):
    solver = partial(hcsolvers.logdet, restarts=1, max_iterations=steps, face_restarts=0)
    assert attempt(next(random_regular(600, 1, 5, 3)), solver)[1].counts["nit"] <= 2 * steps


def test_narrowing_takes_any_logarithmic_objective_on_a_box():
    """The vertices of this product of simplices are its local minima."""
    rows = sparse.kron(sparse.eye_array(60), np.ones((1, 4)), format="csr")
    dome = FunctionObjective(lambda x: -x @ x, lambda x: -2 * x, hessp=lambda x, v: -2 * v)
    problem = Problem(dome, Polyhedron(240, 0, 1, rows, 1, 1))
    problem.is_logarithmic = True
    x = hcsolvers.logdet(problem, np.full(240, 0.25), restarts=14).x
    assert problem.region.violation(x) < 1e-6 and x @ x > 57


def test_modes_solve_rings_that_random_restarts_do_not():
    rings = [next(generalized_petersen(2 * ring, 1, 5)) for ring in (129, 135, 141)]
    solved = [ring for ring in rings if attempt(ring, partial(hcsolvers.logdet, modes=40))[0]]
    assert len(solved) >= 2
    assert not all(attempt(ring, partial(hcsolvers.logdet, modes=0))[0] for ring in solved)


def test_every_factorization_and_hessian_is_counted(monkeypatch):
    problem, x0 = cycle_problem(graph_of(nx.petersen_graph()), formulation=Edges)
    factors, hessians = [], []
    factor, hessian = trees.Factor, trees.kernels.hessian
    monkeypatch.setattr(trees, "Factor", lambda *given: factors.append(1) or factor(*given))
    monkeypatch.setattr(trees.kernels, "hessian", lambda *a: hessians.append(1) or hessian(*a))
    hcsolvers.logdet(problem, x0, restarts=44)
    assert (len(factors), len(hessians)) == (problem.counts["nfev"], problem.counts["nhev"])
    assert len(hessians) > 20


@pytest.mark.parametrize(
    ("formulation", "options", "uses_products"),
    [
        (Edges, {}, False),
        (Edges, {"barrier": 0.03}, True),
        (Edges, {"descent": "barrier"}, True),
        (None, {}, True),
    ],
)
def test_the_descent_follows_the_problem_and_the_options(formulation, options, uses_products):
    problem, x0 = cycle_problem(graph_of(nx.dodecahedral_graph()), formulation=formulation)
    assert hcsolvers.logdet(problem, x0, **options).status == "found"
    assert (problem.counts["nhvp"] > 0) == uses_products == (problem.counts["nhev"] == 0)


def test_the_scaling_descent_says_why_it_cannot_take_arcs():
    with pytest.raises(Unsupported, match="logarithmic"):
        hcsolvers.logdet(*cycle_problem(graph_of(nx.cubical_graph())), descent="scaling")


def test_the_barriers_curvature_is_that_of_the_logarithm():
    graph = graph_of(nx.dodecahedral_graph())
    (problem, centre), (logarithm, _) = (
        cycle_problem(graph, objective=f) for f in ("det", "logdet")
    )
    x, v = (centre + problem.random_point()) / 2, np.random.default_rng(0).normal(size=centre.size)
    product = _Point(problem, Interior(problem), x).hessian_product(v)
    assert np.allclose(product, logarithm.hessian_product(x, v))


@pytest.mark.parametrize("descent", ["scaling", "barrier"])
def test_an_objective_that_is_nan_at_the_start_ends_as_not_finite(descent):
    class Broken(Edges):
        def objective(self, x):
            evaluation = super().objective(x)
            evaluation.value = math.nan
            return evaluation

    problem, x0 = cycle_problem(graph_of(nx.petersen_graph()), formulation=Broken)
    assert single(problem, x0, descent=descent).status == "not_finite"
