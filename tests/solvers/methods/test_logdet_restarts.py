"""Restarts that explore on arcs, and repairs and reopening on edges."""

import itertools
import math

import networkx as nx
import numpy as np
from scipy import sparse

import hcbench
import hcsolvers
from hcbench.common.targets import load
from hcbench.config.catalog import load_catalog, resolve
from hcbench.families.gadgets import gadgets
from hcbench.problems.cycle.edges.with_parity import EdgesWithParity
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.cycle.trees import Trees
from hcbench.problems.protocol import Protocol
from hcsolvers.methods.logdet import LogdetOptions, barrier, reopening
from hcsolvers.methods.logdet.repair import neighbourhood
from hcsolvers.methods.logdet.search import ScalingSearch
from support import graph_of


def solved(instances, formulation, evaluations, **options):
    count = 0
    for instance in instances:
        task = CycleTask(instance, {"target": formulation}, Protocol(start="perturbed"), math.inf)
        problem = task.problem(monitor=task.stops_at, budget=hcsolvers.Budget(evaluations))
        start = task.start(0, np.random.default_rng(0))
        count += task.cycle_at(hcsolvers.logdet(problem, start, **options).x) is not None
    return count


def test_restarts_on_arcs_leave_a_minimum_to_which_they_keep_returning(monkeypatch):
    family = load(resolve("family", "regular_digraph", load_catalog()["family"])["target"])
    digraphs = list(family(size=32, count=20, seed=5))
    assert solved(digraphs, hcbench.Arcs, 200) == 20
    monkeypatch.setattr(barrier, "FAR_RESTARTS", 0)
    assert solved(digraphs, hcbench.Arcs, 200) < 20


def test_parity_with_repairs_solves_line_graphs_that_edges_does_not():
    cubic = (nx.random_regular_graph(3, 130, seed=seed) for seed in range(3))
    lines = [graph_instance("", graph_of(nx.line_graph(drawn))) for drawn in cubic]
    assert solved(lines, EdgesWithParity, 500) == 3
    assert solved(lines, hcbench.Edges, 150) == 0


def test_reopening_is_chosen_only_where_the_equations_are_coupled():
    (instance,) = gadgets(size=720, count=1, seed=101)
    tight, loose = (
        CycleTask(instance, {"target": Trees, "tight": tight}, Protocol(), math.inf).problem()
        for tight in (True, False)
    )
    assert LogdetOptions().reopens(tight) and not LogdetOptions().reopens(loose)
    for off in ({"narrowing": False}, {"restarts": 0}, {"repair": True}):
        assert not LogdetOptions(**off).reopens(tight)


def test_reopened_faces_finish_what_one_whole_descent_began(monkeypatch):
    graphs = list(gadgets(size=720, count=8, seed=101))
    monkeypatch.setattr(reopening, "FREEDOM_PER_FACE", 10)  # so the first round has 32 faces
    assert solved(graphs, Trees, 20) <= 3
    assert solved(graphs, Trees, 1000, restarts=30) >= 6


def test_reopening_gives_the_usual_search_its_turns(monkeypatch):
    (instance,) = gadgets(size=450, count=1, seed=101)
    task = CycleTask(instance, {"target": Trees}, Protocol(), math.inf)
    problem, turns = task.problem(budget=hcsolvers.Budget(500)), []  # no monitor stops at a cycle
    monkeypatch.setattr(reopening, "OWN_ROUNDS", 1)
    for kind, name in ((ScalingSearch, "descend"), (reopening.ReopeningSearch, "_descend_whole")):

        def noted(self, z, kind=kind, method=getattr(kind, name)):  # noqa: B008
            turns.append(kind)
            return method(self, z)

        monkeypatch.setattr(kind, name, noted)
    hcsolvers.logdet(problem, task.start(0, np.random.default_rng(0)))
    order = [kind for kind, _ in itertools.groupby(turns)]
    assert order[:4] == [reopening.ReopeningSearch, ScalingSearch] * 2


def test_a_neighbourhood_grows_around_its_seeds_until_it_has_the_freedom():
    grid = nx.grid_2d_graph(15, 15)
    rows, edges = sparse.csr_array(nx.incidence_matrix(grid)), list(grid.edges)
    seeds = np.array([(7, 7) in edge for edge in edges])
    chosen = neighbourhood(rows, seeds, 20, np.random.default_rng(0))
    opened = nx.Graph([edge for edge, is_open in zip(edges, chosen, strict=True) if is_open])
    assert chosen[seeds].all() and nx.is_connected(opened)
    assert 12 <= opened.number_of_edges() - len(opened) <= 28
    assert max(abs(i - 7) + abs(j - 7) for i, j in opened) <= 5
    assert neighbourhood(rows, seeds, 1e9, np.random.default_rng(0)).all()
