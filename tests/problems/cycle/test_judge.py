"""What decides success: the check of a cycle, the rounding, and the verdict on a point."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import textbook
from hcbench import Edges, Graph, is_hamiltonian_cycle
from hcbench.problems.cycle.arcs.rounding import round_to_order
from hcbench.problems.cycle.endings import classify_ending
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcsolvers import Budget, FunctionObjective, Polyhedron, Problem, Status
from support import graph_of

CYCLE = [0, 2, 4, 1, 3, 5]
OTHER_CYCLE = [0, 1, 2, 5, 4, 3]  # it shares no edge with CYCLE
TRIANGLES = [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize("directed", [False, True])
def test_the_check_accepts_exactly_the_closed_walks_through_every_node(directed):
    drawn = nx.DiGraph() if directed else nx.Graph()
    drawn.add_edges_from([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (3, 1)])
    graph, verdicts = graph_of(drawn), set()
    for order in map(list, itertools.permutations(range(5))):
        is_cycle = nx.is_path(drawn, [*order, order[0]])
        assert is_hamiltonian_cycle(graph, order) == is_cycle
        verdicts.add((nx.is_path(drawn, order), is_cycle))
    assert verdicts == {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize("directed", [False, True])
def test_a_fixed_edge_must_be_used_and_a_fixed_arc_in_its_direction(directed):
    graph = Graph(4, list(itertools.permutations(range(4), 2)), directed, fixed=[(0, 3)])
    assert is_hamiltonian_cycle(graph, [3, 2, 1, 0]) and is_hamiltonian_cycle(graph, [0, 3, 1, 2])
    assert is_hamiltonian_cycle(graph, [0, 1, 2, 3]) != directed
    assert not is_hamiltonian_cycle(graph, [0, 1, 3, 2])


@pytest.mark.parametrize(("directed", "fewest"), [(False, 3), (True, 2)])
def test_the_shortest_cycles(directed, fewest):
    for n in range(5):
        complete = Graph(n, list(itertools.permutations(range(n), 2)), directed)
        assert is_hamiltonian_cycle(complete, range(n)) == (n >= fewest)
    assert not is_hamiltonian_cycle(complete, [0, 1, 2])
    assert not is_hamiltonian_cycle(complete, [0, 1, 2, 1, 3])


def on_six_nodes(rules, fixed=(), **protocol):
    graph = Graph(6, list(itertools.combinations(range(6), 2)), fixed=fixed)
    return CycleTask(graph_instance("K6", graph), rules, Protocol(**protocol), math.inf)


def cover(task, cycles):
    pairs = task.formulation.pairs.tolist()
    used = [list(step) for cycle in cycles for step in itertools.pairwise([*cycle, cycle[0]])]
    on_edges = len(pairs) < 20
    return np.array([p in used or (on_edges and p[::-1] in used) for p in pairs], float)


@pytest.mark.parametrize("rules", [{}, {"target": Edges}], ids=["arcs", "edges"])
class TestEachFormulation:
    def test_the_threshold_is_one_half(self, rules):
        task = on_six_nodes(rules)
        one, other = cover(task, [CYCLE]), cover(task, [OTHER_CYCLE])
        assert task.cycle_at(0.501 * one + 0.499 * other) == CYCLE
        assert task.cycle_at(0.499 * one + 0.501 * other) == OTHER_CYCLE
        assert task.cycle_at(0.5 * one) is None and task.cycle_at(one + other) is None

    def test_assignment_rounding_takes_the_heaviest_cover(self, rules):
        task = on_six_nodes(rules, rounding="assignment")
        one, other, split = (cover(task, c) for c in ([CYCLE], [OTHER_CYCLE], TRIANGLES))
        assert task.cycle_at(0.3 * one + 0.1 * other) == CYCLE
        assert task.cycle_at(0.1 * one + 0.3 * other) == OTHER_CYCLE
        assert task.cycle_at(0.1 * one + 0.9 * split) is None
        assert task.cycle_at(np.where(one, 1, np.nan)) is None

    @pytest.mark.parametrize("rounding", ["threshold", "assignment"])
    def test_a_fixed_edge_is_part_of_the_rounded_cycle(self, rules, rounding):
        task = on_six_nodes(rules, fixed=[(2, 4)], rounding=rounding)
        assert task.cycle_at(cover(task, [CYCLE])) == CYCLE
        found = task.cycle_at(cover(task, [OTHER_CYCLE]))
        assert found is None or abs(found.index(2) - found.index(4)) == 1

    def test_a_success_is_judged_from_the_point_whatever_the_solver_says(self, rules):
        task = on_six_nodes(rules)
        verdict = task.judge(0.6 * cover(task, [CYCLE]), Status.STALLED)
        assert (verdict.success, verdict.objective, verdict.solution) == (True, -6, "1 3 5 2 4 6")
        verdict = task.judge(cover(task, TRIANGLES), Status.FOUND)
        assert (verdict.success, verdict.solution, verdict.ending) == (False, "", "subtours")

    def test_a_failure_has_its_value_and_violation(self, rules):
        task = on_six_nodes(rules)
        centre = task.start(0, np.random.default_rng(0))
        verdict = task.judge(centre, Status.TIMEOUT)
        assert verdict.objective == pytest.approx(task.formulation.reported_value(centre))
        assert verdict.violation < 1e-9 and verdict.ending == "budget"
        assert task.judge(0.5 * centre, Status.CONVERGED).violation >= 0.499
        for no_point in (0 * centre, np.nan * centre):
            verdict = task.judge(no_point, Status.CONVERGED)
            assert math.isnan(verdict.objective) and not verdict.success

    def test_only_the_first_cycle_rule_stops_a_run(self, rules):
        eager, patient = on_six_nodes(rules), on_six_nodes(rules, stop="converged")
        cycle, split = cover(eager, [CYCLE]), cover(eager, TRIANGLES)
        assert eager.stops_at(cycle, {}) and not eager.stops_at(split, {})
        assert not patient.stops_at(cycle, {})

    def test_the_judge_does_not_trust_the_rounding(self, rules):
        task = on_six_nodes(rules)
        task.formulation.round = lambda x: [0, 1, 2, 0, 1, 2]
        assert not task.judge(cover(task, [CYCLE]), Status.FOUND).success


@pytest.mark.parametrize("rounding", ["threshold", "assignment"])
def test_rounding_on_arcs_joins_forced_arcs_and_needs_one_arc_out_of_each_node(rounding):
    def order(arcs, forced, x):
        arcs, forced = (np.array(pairs, int).reshape(-1, 2) for pairs in (arcs, forced))
        return round_to_order(3, arcs, forced, np.array(x), rounding)

    assert order([(0, 2), (0, 1), (2, 1)], [(1, 0)], [0.7, 0.3, 1]) == [0, 2, 1]
    assert order([(0, 2), (0, 1), (2, 1)], [], [0.7, 0.7, 1]) is None
    assert order([(0, 1), (1, 2), (2, 1)], [], [1.0, 1, 1]) is None


@pytest.mark.parametrize(
    ("curvature", "x", "ending"),
    [
        ([1, 1], [0.3, 0.3], "fractional minimum"),
        ([1, -1e-9], [0.3, 0.3], "fractional minimum"),
        ([1, -0.1], [0.3, 0.3], "saddle"),
        ([1, 1], [0.3, 0.4], "other"),  # not stationary
        ([1, -1], [0.3, 0.9995], "fractional minimum"),  # the way down is blocked
        ([1, -1], [0.3, 1.01], "other"),  # not feasible
        ([1, 1], [0.005, 0.995], "subtours"),
        ([1, 1], [0.05, 0.95], "other"),
    ],
)
def test_endings(curvature, x, ending):
    problem = textbook.quadratic(np.diag(curvature), [0.3, 0.3], Polyhedron(2, 0, 1))
    assert classify_ending(problem, np.array(x), Status.CONVERGED) == ending
    assert classify_ending(problem, np.array(x), Status.MAX_ITERATIONS) == "budget"


@pytest.mark.parametrize(("most_evaluations", "ending"), [(100, "saddle"), (1, "other")])
def test_without_second_derivatives_an_ending_is_classified_by_differences(
    most_evaluations, ending
):
    dome = FunctionObjective(lambda x: -((x - 0.5) ** 2).sum(), lambda x: 1 - 2 * x)
    problem = Problem(dome, Polyhedron(2, 0, 1), budget=Budget(most_evaluations))
    assert classify_ending(problem, np.full(2, 0.5), Status.CONVERGED) == ending


def test_rounding_alone_gives_no_order_for_subtours_or_for_two_arcs_out_of_a_node():
    task = on_six_nodes({"target": Edges})
    assert task.formulation.round(cover(task, TRIANGLES)) is None
    arcs, none = np.array([(0, 2), (0, 1), (1, 2), (2, 0)]), np.zeros((0, 2), int)
    assert round_to_order(3, arcs, none, np.ones(4), "threshold") is None
