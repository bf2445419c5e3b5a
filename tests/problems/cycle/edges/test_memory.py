"""The edge formulation's estimate of its memory."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest

import hcbench
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcsolvers.core.result import TooLarge
from hcsolvers.parts import cholesky


def test_the_estimate_is_near_what_an_evaluation_allocates():
    cubic = hcbench.Graph.from_networkx(nx.random_regular_graph(3, 4000, seed=0))
    edges = hcbench.Edges(cubic)
    edges.prepare()
    tracemalloc.start()
    edges.objective(edges.centre).approximate_hessian()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < edges.memory_needed < 3 * peak


def test_a_graph_that_is_too_large_is_skipped_before_its_start_is_sought():
    cubic = hcbench.Graph.from_networkx(nx.random_regular_graph(3, 2000, seed=0))
    task = CycleTask(graph_instance("", cubic), {"target": hcbench.Edges}, Protocol(), 1e6)
    with pytest.raises(TooLarge, match="GB of memory"):
        task.start(0, np.random.default_rng(0))


def test_the_cheap_eliminations_bound_the_core(monkeypatch):
    pairs = np.array(nx.random_regular_graph(3, 2000, seed=0).edges)
    core = cholesky.Pattern(2000, pairs).core_size
    assert cholesky.core_bound(2000, pairs) == core
    monkeypatch.setattr(cholesky, "CHEAP_ENTRIES", 10_000)
    monkeypatch.setattr(cholesky, "CHEAP_GROWTH", 1)
    assert core < cholesky.core_bound(2000, pairs) < 1.3 * core
