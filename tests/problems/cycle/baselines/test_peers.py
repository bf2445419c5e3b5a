"""The solvers that search the graph, against brute force and graphs whose answer is known."""

import itertools
import math
import sys

import networkx as nx
import numpy as np
import pytest

import textbook
from hcbench import Graph, is_hamiltonian_cycle
from hcbench.problems.cycle.baselines.asp import asp_cycle, clingo
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.clauses import CoverFormula
from hcbench.problems.cycle.baselines.cpsat import cpsat_cycle
from hcbench.problems.cycle.baselines.decomposition import decomposed_cycle
from hcbench.problems.cycle.baselines.merging import Merger
from hcbench.problems.cycle.baselines.rotations import posa_cycle, rotations
from hcbench.problems.cycle.baselines.sat import sat, sat_cycle
from hcbench.problems.cycle.baselines.solvers import backtracking, cpsat, lkh
from hcbench.problems.cycle.baselines.subtours import short_subtour_limits
from hcbench.problems.cycle.baselines.treewidth import treewidth
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcsolvers import Budget, Status, Unsupported
from support import graph_of

PEERS = [backtracking, clingo, cpsat, rotations, sat, treewidth]
PETERSEN = graph_of(nx.petersen_graph())


def always():
    return True


def has_cycle(graph):
    """By trying every order of the nodes."""
    ways = [(0, 1)] if graph.directed else [(0, 1), (1, 0)]
    arcs = {(edge[i], edge[j]) for edge in graph.edges.tolist() for i, j in ways}
    for rest in itertools.permutations(range(1, graph.n)):
        steps = set(itertools.pairwise((0, *rest, 0)))
        if steps <= arcs and all(
            any((edge[i], edge[j]) in steps for i, j in ways) for edge in graph.fixed.tolist()
        ):
            return graph.n > 2 or graph.directed
    return False


@pytest.fixture(scope="module")
def settled():
    """Small graphs, directed or not, half of them with fixed edges, each with the truth."""
    rng, graphs = np.random.default_rng(0), []
    for k in range(240):
        n = int(rng.integers(1, 8))
        edges = np.argwhere(rng.random((n, n)) < rng.choice([0.3, 0.5, 0.7]))
        fixed = rng.permutation(edges)[: rng.integers(4) * (k % 2)]
        graphs.append(Graph(n, edges, directed=k % 4 < 2, fixed=fixed))
    truths = [has_cycle(graph) for graph in graphs]
    assert 60 < sum(truths) < 180
    return list(zip(graphs, truths, strict=True))


def agrees(graph, cycle, truth):
    return is_hamiltonian_cycle(graph, cycle) if truth else cycle is None


def posed(graph, **keywords):
    task = CycleTask(graph_instance("g", graph), {}, Protocol(), math.inf)
    return task, task.problem(**keywords), np.zeros(task.formulation.region.size)


def generalized_petersen(n):
    """GP(n, 2), which has a cycle unless n is 5 modulo 6 (Alspach, 1983)."""
    spokes = [[(k, (k + 1) % n), (k, n + k), (n + k, n + (k + 2) % n)] for k in range(n)]
    return Graph(2 * n, spokes)


@pytest.mark.parametrize("merge", [True, False])
@pytest.mark.parametrize("encoding", ["arcs", "edges"])
def test_sat_agrees_with_brute_force(settled, encoding, merge):
    for graph, truth in settled:
        assert agrees(graph, sat_cycle(graph, always, encoding, merge), truth), graph.to_json()


@pytest.mark.parametrize("search", [asp_cycle, decomposed_cycle])
def test_exact_searches_agree_with_brute_force(settled, search):
    for graph, truth in settled:
        assert agrees(graph, search(graph, always), truth), graph.to_json()


def test_the_tables_agree_with_sat_where_the_degrees_do_not_decide():
    rng, truths = np.random.default_rng(0), []
    for k in range(200):
        edges = np.array(nx.random_regular_graph(3, 14 + 2 * (k % 8), seed=k).edges)
        fixed, directed = rng.permutation(edges)[: k % 9], k % 5 == 0
        arcs = np.vstack([edges, edges[:, ::-1]])
        graph = Graph(edges.max() + 1, arcs, directed, fixed=fixed)
        truths.append(sat_cycle(graph, always) is not None)
        assert agrees(graph, decomposed_cycle(graph, always), truths[-1]), graph.to_json()
    assert 40 < sum(truths) < 160


def test_the_tables_settle_generalized_petersen_graphs():
    for n in range(40, 48):
        graph = generalized_petersen(n)
        assert agrees(graph, decomposed_cycle(graph, always), n % 6 != 5)


@pytest.mark.parametrize(("width", "memory", "words"), [(3, 1e9, "width 3"), (9, 1e4, "memory")])
def test_too_wide_a_graph_is_a_failure_and_no_proof(width, memory, words):
    _, problem, x0 = posed(PETERSEN, budget=Budget(memory=memory))  # its treewidth is 4
    result = treewidth(problem, x0, max_width=width)
    assert result.status == Status.STALLED and words in result.message


def test_clingo_is_skipped_with_a_hint_where_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "clingo", None)
    with pytest.raises(Unsupported, match=r"pip install '.\[clingo\]'"):
        clingo(*posed(PETERSEN)[1:])


def test_rotations_agree_with_brute_force(settled):
    rng = np.random.default_rng(0)
    for graph, truth in settled:
        if not graph.directed:
            assert agrees(graph, posa_cycle(graph, rng, always, 30), truth), graph.to_json()


@pytest.mark.parametrize("encoding", ["both", "arcs", "edges"])
def test_sat_settles_generalized_petersen_graphs(encoding):
    for n in range(15, 24):
        graph = generalized_petersen(n)
        assert agrees(graph, sat_cycle(graph, always, encoding), n % 6 != 5)


@pytest.mark.parametrize("encoding", ["arcs", "edges"])
@pytest.mark.parametrize("bridges", [1, 2])
def test_sat_counts_the_edges_at_a_busy_node(encoding, bridges):
    cliques = nx.disjoint_union(nx.complete_graph(9), nx.complete_graph(9))
    cliques.add_edges_from((k, 9 + k) for k in range(bridges))
    graph = graph_of(cliques)
    assert agrees(graph, sat_cycle(graph, always, encoding), bridges == 2)


@pytest.mark.parametrize("on_edges", [True, False])
def test_a_long_cut_is_crossed_by_every_later_cover(on_edges):
    formula, inside = CoverFormula(graph_of(nx.complete_graph(10)), on_edges, always), {0, 1, 2, 3}
    formula.require_crossing(sorted(inside))
    for _ in range(200):
        assert formula.solve_briefly()
        subtours = formula.subtours()
        assert any(0 < len(inside & set(subtour)) < len(subtour) for subtour in subtours)
        if len(subtours) == 1:
            break
        formula.require_crossing(subtours[0])


def test_merging_joins_subtours_but_keeps_fixed_edges_and_directions():
    triangles = [[0, 1, 2], [3, 4, 5]]
    edges = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 4), (3, 1)]
    for directed in (False, True):
        graph = Graph(6, edges, directed)
        (cycle,) = Merger(graph).merged(triangles)
        assert is_hamiltonian_cycle(graph, cycle)
        assert len(Merger(Graph(6, edges, directed, fixed=[(3, 4)])).merged(triangles)) == 2
    against = [*edges[:6], (0, 3), (4, 1)]
    assert len(Merger(Graph(6, against)).merged(triangles)) == 1
    assert len(Merger(Graph(6, against, directed=True)).merged(triangles)) == 2


@pytest.mark.parametrize("peer", PEERS)
class TestEveryPeer:
    def test_its_cycle_is_judged_a_success_and_keeps_the_fixed_edges(self, peer):
        edges = graph_of(nx.random_regular_graph(4, 40, seed=1)).edges
        task, problem, x0 = posed(Graph(40, edges, fixed=edges[::17]))
        result = peer(problem, x0)
        assert result.status == Status.FOUND and task.judge(result.x, result.status).success
        assert problem.counts["nfev"] == 0 and peer.ignores_start

    def test_only_an_exact_one_says_that_there_is_no_cycle(self, peer):
        options, status = ({"restarts": 3}, "stalled") if peer is rotations else ({}, "infeasible")
        assert peer(*posed(PETERSEN)[1:], **options).status == status

    def test_it_stops_when_out_of_time(self, peer):
        _, problem, x0 = posed(generalized_petersen(41), budget=Budget(seconds=1e-9))
        assert peer(problem, x0).status == Status.TIMEOUT

    def test_it_is_skipped_on_other_problems(self, peer):
        with pytest.raises(Unsupported, match="the cycle problem only"):
            peer(textbook.pentagon(), np.zeros(2))


def test_the_clock_is_read_during_a_search_too():
    graph, rng = generalized_petersen(101), np.random.default_rng(0)
    for search in (sat_cycle, lambda graph, going: posa_cycle(graph, rng, going, 10**9)):
        readings = itertools.count()
        with pytest.raises(GaveUp):
            search(graph, lambda readings=readings: next(readings) < graph.n + 10)


def test_rotations_skip_directed_graphs_and_repeat_with_the_seed():
    with pytest.raises(Unsupported, match="must be undirected"):
        rotations(*posed(Graph(10, PETERSEN.arcs, directed=True))[1:])
    graph = graph_of(nx.random_regular_graph(3, 200, seed=0))
    first, again, other = (
        posa_cycle(graph, np.random.default_rng(k), always, 9) for k in (0, 0, 1)
    )
    assert is_hamiltonian_cycle(graph, first) and first == again != other


def test_bad_options_are_named():
    with pytest.raises(ValueError, match="edges"):
        sat(*posed(PETERSEN)[1:], encoding="edge")
    with pytest.raises(ValueError, match="restarts must be a non-negative integer"):
        rotations(*posed(PETERSEN)[1:], restarts=-1)


def test_lkh_needs_no_start_either():
    assert lkh.ignores_start


def test_short_subtour_constraints_lose_no_cycle(settled, monkeypatch):
    monkeypatch.setattr(sys.modules[sat_cycle.__module__], "SET_UP_COST", -1)  # adds them at once
    limited = [(graph, truth) for graph, truth in settled if short_subtour_limits(graph)]
    assert len(limited) > 20
    for graph, truth in limited:
        assert agrees(graph, sat_cycle(graph, always, "edges"), truth)
        assert agrees(graph, sat_cycle(graph, always, "arcs"), truth)
        assert agrees(graph, asp_cycle(graph, always, short_cycles=True), truth)
        assert agrees(graph, cpsat_cycle(graph, 60, short_subtour_limits(graph)), truth)


@pytest.mark.parametrize("on_edges", [True, False])
def test_short_subtour_constraints_leave_only_the_long_covers_of_a_prism(on_edges):
    prism = graph_of(nx.circular_ladder_graph(3))
    formula = CoverFormula(prism, on_edges, always)
    formula.require_limits(short_subtour_limits(prism))
    covers = [
        [abs(literal) for literal in model[: len(formula._variables)] if literal > 0]
        for model in formula._solver.enum_models()
    ]
    assert len(set(map(tuple, covers))) == (3 if on_edges else 6)  # and not the two triangles
