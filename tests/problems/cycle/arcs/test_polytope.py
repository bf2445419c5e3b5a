import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from hcbench import Graph, is_hamiltonian_cycle
from hcbench.graphs.matching import perfect_matching
from hcbench.problems.cycle.arcs.polytope import ConstraintSet, arc_polytope
from hcbench.problems.cycle.baselines.backtracking import backtrack
from hcbench.problems.cycle.baselines.cpsat import cpsat_cycle
from hcbench.problems.cycle.baselines.exact import obstruction, settle
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcsolvers import Status
from hcsolvers.core.result import Stop
from support import brute_force_hamiltonian, cycle_covers, graph_of, small_graphs

RULES = [{"columns": False}, {}, {"two_cycles": True}]
PRISM = graph_of(nx.circular_ladder_graph(3))


def task_for(graph, rules=None, **protocol):
    return CycleTask(graph_instance("g", graph), rules or {}, Protocol(**protocol), math.inf)


def test_the_cycle_check():
    ring = Graph(4, [(0, 1), (1, 2), (2, 3), (3, 0)], directed=True)
    assert is_hamiltonian_cycle(ring, [2, 3, 0, 1])
    for wrong in ([3, 2, 1, 0], [0, 1, 2], [0, 1, 2, 3, 0], [0, 1, 0, 1], [0, 1, 2, 7]):
        assert not is_hamiltonian_cycle(ring, wrong)
    assert not is_hamiltonian_cycle(Graph(2, [(0, 1)]), [0, 1])
    assert not is_hamiltonian_cycle(Graph(4, ring.edges, fixed=[(0, 2)]), [0, 1, 2, 3])


@given(small_graphs(7))
def test_exact_methods_agree_with_brute_force(graph):
    truth = brute_force_hamiltonian(graph)
    assert settle(graph, 10).hamiltonian == truth
    if obstruction(graph) is None:
        for cycle in (backtrack(graph, lambda: True), cpsat_cycle(graph, 10)):
            assert (cycle is not None and is_hamiltonian_cycle(graph, cycle)) == truth


@given(small_graphs())
def test_removed_arcs_are_those_that_no_permutation_or_every_one_uses(graph):
    covers = [set(enumerate(cover)) for cover in cycle_covers(graph)]
    if not covers:
        with pytest.raises(Stop):
            arc_polytope(graph, ConstraintSet())
        return
    polytope = arc_polytope(graph, ConstraintSet())
    always = set.intersection(*covers)
    assert set(map(tuple, polytope.forced.tolist())) == always
    assert set(map(tuple, polytope.arcs.tolist())) == set.union(*covers) - always


@pytest.mark.parametrize("rules", RULES)
@given(graph=small_graphs(7))
def test_polytopes_keep_the_cycle_and_have_independent_rows_and_feasible_starts(rules, graph):
    cycle = settle(graph, 10).cycle
    if cycle is None:
        return
    for kind in ("centre", "lp", "perturbed", "random"):
        task = task_for(graph, rules, start=kind)
        region = task.formulation.polytope.region
        start = task.start(0, np.random.default_rng(0))
        assert region.violation(start) < 1e-9
        assert kind == "random" or (start > 1e-4).all()
    at_cycle = task.problem().point_of(cycle)
    assert region.violation(at_cycle) < 1e-12 and task.judge(at_cycle, Status.RETURNED).success
    equalities = region.A.toarray()[region.is_equality[region.size :]]
    assert not equalities.size or np.linalg.matrix_rank(equalities) == len(equalities)


def test_a_bipartite_graph_has_two_dependent_rows():
    assert task_for(graph_of(nx.heawood_graph())).formulation.polytope.region.rows == 2 * 14 - 2
    assert task_for(PRISM).formulation.polytope.region.rows == 2 * 6 - 1


def test_the_centre_of_an_irregular_graph_is_stationary_for_the_barrier():
    task = task_for(graph_of(nx.wheel_graph(7)))
    rows, slope = task.formulation.polytope.region.A.toarray(), 1 / task.start(0, None)
    assert rows.T @ np.linalg.lstsq(rows.T, slope)[0] == pytest.approx(slope)


def test_two_cycle_inequalities_halve_the_weight_that_an_edge_can_take():
    for rules, most in (({}, 2), ({"two_cycles": True}, 1)):
        task = task_for(PRISM, rules)
        region, on_edge = (
            task.formulation.polytope.region,
            np.sort(task.formulation.polytope.arcs) == [0, 3],
        )
        equal = region.is_equality[region.size :]
        rows, limits = region.A.toarray(), region.row_upper
        best = linprog(-1.0 * on_edge.all(axis=1), rows, limits, rows[equal], limits[equal])
        assert -best.fun == pytest.approx(most)


def test_assignment_rounding_sees_a_cycle_below_the_threshold():
    graph = graph_of(nx.complete_graph(6))
    threshold, assignment = (task_for(graph, rounding=r) for r in ("threshold", "assignment"))
    x = 0.8 * threshold.start(0, None) + 0.2 * threshold.problem().point_of([0, 2, 4, 1, 3, 5])
    assert threshold.cycle_at(x) is None
    assert assignment.cycle_at(x) == [0, 2, 4, 1, 3, 5]


def test_failures_are_classified_from_the_point():
    task = task_for(graph_of(nx.complete_graph(6)))
    centre, arcs = task.start(0, None), task.formulation.polytope.arcs
    triangles = (np.array([1, 2, 0, 4, 5, 3])[arcs[:, 0]] == arcs[:, 1]).astype(float)
    assert task.judge(centre, Status.CONVERGED).ending == "saddle"
    assert task.judge(triangles, Status.CONVERGED).ending == "subtours"
    assert task.judge(centre, Status.MAX_EVALS).ending == "budget"
    assert task.judge(2 * centre, Status.FOUND)[::4] == (False, "other")


def test_the_matching_of_a_dense_lopsided_graph_follows_arcs():
    nodes = 600
    chords = [(i, j) for j in range(1, nodes, 2) for i in range(j)]
    graph = Graph(nodes, [*chords, *((k, (k + 1) % nodes) for k in range(nodes))])
    tail_of = perfect_matching(graph)
    assert sorted(tail_of) == list(range(nodes))
    assert {(int(tail), head) for head, tail in enumerate(tail_of)} <= graph.arc_set
