import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import hcsolvers
from hcbench import cycle_problem
from hcbench.common.identity import stream
from hcbench.families.cubic import cubic_census
from hcbench.families.hard_graphs import flower_snark, generalized_petersen, knight, snark_edges
from hcbench.families.public_graphs import fhcp, haythorpe
from hcbench.families.random_graphs import nonregular, random_regular
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.determinant import Determinant
from hcbench.problems.cycle.arcs.factors import SparseFactors
from hcbench.problems.cycle.arcs.subtours import violated_cuts
from hcbench.problems.cycle.baselines import solvers as combinatorial
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcsolvers import Budget, Status
from hcsolvers.parts.trust_region import krylov_step
from support import brute_force_hamiltonian, graph_of, small_graphs


def attempt(instance, solver, rules=None, start=0, evals=2000, **protocol):
    task = CycleTask(instance, rules or {}, Protocol(**protocol), math.inf)
    problem = task.problem(budget=Budget(evals), monitor=task.stops_at)
    result = task.solve(solver, problem, task.start(start, np.random.default_rng(0)))
    return task.judge(result.x, result.status).success, problem


def test_it_solves_exactly_the_hamiltonian_graphs_on_12_nodes():
    assert sum(attempt(i, hcsolvers.logdet, evals=300)[0] for i in cubic_census(12)) == 80


@pytest.mark.parametrize("objective", ["det", "minor", "logdet"])
def test_it_solves_other_families_under_every_objective(objective):
    instances = [
        *random_regular(60, 2, 5, 3),
        *random_regular(260, 1, 5, 4),
        *nonregular(16, 2, 5),
        *generalized_petersen(30, 1, 5),
        *flower_snark(20, 1, 5),
        *knight(36, 1, 5),
    ]
    assert all(attempt(i, hcsolvers.logdet, objective=objective)[0] for i in instances)


def test_it_solves_haythorpes_graphs_from_the_published_starts(public_data):
    runs = [
        attempt(i, hcsolvers.logdet, start=k) for i in haythorpe(public_data) for k in range(20)
    ]
    assert all(found for found, _ in runs) and sum(p.counts["nfev"] for _, p in runs) <= 35 * 80


def test_a_run_that_spends_its_budget_returns_its_best_descent():
    instances = list(random_regular(16, 10, 0, 4))
    assert all(attempt(i, hcsolvers.logdet, evals=100, stop="converged")[0] for i in instances)


def test_the_centre_of_a_graph_with_40000_edges_is_found(public_data):
    task = CycleTask(next(fhcp(public_data, [59])), {}, Protocol(), math.inf)
    centre = task.start(0, None)
    assert centre.min() > 0 and task.formulation.polytope.region.violation(centre) < 1e-8


def test_every_factorization_is_counted(monkeypatch):
    problem, x0 = cycle_problem(graph_of(nx.petersen_graph()))
    calls, factor = [], Determinant.factor
    monkeypatch.setattr(Determinant, "factor", lambda *given: calls.append(1) or factor(*given))
    hcsolvers.logdet(problem, x0, restarts=3)
    assert len(calls) == problem.counts["nfev"] > 20


def test_the_sparse_path_agrees_with_numpy():
    task = CycleTask(next(random_regular(300, 1, 0, 3)), {}, Protocol(objective="logdet"), math.inf)
    rng, (tails, heads) = np.random.default_rng(0), task.formulation.polytope.arcs.T
    x, v = (task.start(0, rng) + task.start(1, rng)) / 2, rng.standard_normal(tails.size)
    matrix, change = np.eye(300) + 1 / 300, np.zeros((300, 300))
    matrix[tails, heads] -= x
    change[tails, heads] = v
    found, inverse = task.evaluate(x), np.linalg.inv(matrix)
    assert isinstance(found._factors, SparseFactors)
    assert found.value == pytest.approx(-np.linalg.slogdet(matrix)[1])
    assert found.gradient() == pytest.approx(inverse[heads, tails])
    assert found.hessian_product(v) == pytest.approx((inverse @ change @ inverse)[heads, tails])


@pytest.mark.parametrize("shift", [0, 8])
def test_the_trust_region_step_meets_its_optimality_conditions(shift):
    rng = np.random.default_rng(0)
    root, gradient = rng.standard_normal((6, 6)), rng.standard_normal(6)
    hessian = root + root.T + shift * np.eye(6)
    step, least = krylov_step(hessian.dot, lambda v: v, gradient, 2.0, 6)
    multiplier = -(gradient + hessian @ step) @ step / (step @ step)
    assert (hessian + multiplier * np.eye(6)) @ step == pytest.approx(-gradient, abs=1e-8)
    assert (
        least == pytest.approx(np.linalg.eigvalsh(hessian)[0])
        and multiplier >= max(-least, 0) - 1e-9
    )
    assert multiplier < 1e-9 or np.linalg.norm(step) == pytest.approx(2, rel=0.011)


def test_cuts_are_found_exactly_where_brute_force_finds_one():
    outcomes = set()
    for instance in itertools.islice(cubic_census(8), 5):
        task = CycleTask(instance, {}, Protocol(), math.inf)
        tails, heads = task.formulation.polytope.arcs.T
        for seed in range(6):
            x = task.problem().project(3 * np.random.default_rng(seed).random(tails.size) ** seed)
            sides = (np.array(side) for side in itertools.product([False, True], repeat=8))
            least = min(x[s[tails] & ~s[heads]].sum() for s in sides if 0 < s.sum() < 8)
            rows = violated_cuts(8, task.formulation.polytope, x)
            assert bool(rows) == (least < 0.99) and all(row @ x < 0.99 for row in rows)
            outcomes.add(bool(rows))
    assert outcomes == {True, False}


def test_cuts_are_added_between_descents_until_none_is_violated():
    added = 0
    for instance in cubic_census(12):
        found, problem = attempt(instance, hcsolvers.arcopt, {"subtour_cuts": True})
        polytope = CycleTask(instance, {}, Protocol(), math.inf).formulation.polytope
        added += problem.region.rows - polytope.region.rows
        if not found and settle(problem.graph, 5).hamiltonian:
            assert not violated_cuts(12, polytope, problem.iterate)
    assert added > 0


def test_a_flat_step_does_not_make_restarted_npasa_call_a_region_empty():
    graphs = list(cubic_census(14))
    for number in (88, 327, 353):
        task = CycleTask(graphs[number - 1], {"two_cycles": True}, Protocol(), math.inf)
        rng = stream("solver", 0, "cubic_census", f"cubic14#{number}", 0)
        problem = task.problem(monitor=task.stops_at, rng=rng)
        assert hcsolvers.npasa(problem, task.start(0, rng), restarts=100).status == Status.FOUND


@given(small_graphs())
def test_the_exact_controls_agree_with_brute_force(graph):
    if settle(graph, 5).reason.startswith(("found", "exhaustive")):
        instance = graph_instance("", graph)
        for control in (combinatorial.backtracking, combinatorial.cpsat):
            assert attempt(instance, control)[0] == brute_force_hamiltonian(graph)


def test_lkh_finds_a_cycle_or_says_what_to_install():
    try:
        assert attempt(next(random_regular(20, 1, 0, 4)), combinatorial.lkh)[0]
    except hcsolvers.Unsupported as refusal:
        assert "[lkh]" in str(refusal)


def test_the_hard_families_are_what_they_claim():
    def drawn(instance):
        return nx.Graph(Graph.from_json(instance.data["graph"]).edges.tolist())

    assert nx.is_isomorphic(drawn(next(generalized_petersen(10, 1, 0))), nx.petersen_graph())
    assert drawn(next(knight(64, 1, 0))).number_of_edges() == 168
    snark = Graph(20, snark_edges(5))
    assert nx.girth(nx.Graph(snark_edges(5))) == 5 and settle(snark, 5).hamiltonian is False
    problem, x0 = cycle_problem(snark)
    assert combinatorial.backtracking(problem, x0).status == Status.INFEASIBLE
