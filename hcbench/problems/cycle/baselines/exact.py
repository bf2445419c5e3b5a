"""Settles whether a graph is Hamiltonian."""

import itertools
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from hcbench.graphs.cycles import fewest_nodes, is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.graphs.matching import perfect_matching
from hcbench.problems.cycle.baselines.backtracking import GaveUp, backtrack
from hcbench.problems.cycle.baselines.elimination import TooWide
from hcbench.problems.cycle.baselines.merging import patched_cycle
from hcsolvers.core.result import Stop

QUICK_BRANCHES = 2000  # enough for small graphs, which then never pay for loading CP-SAT
QUICK_SECONDS = 1.0  # for those branches, however short the limit is
MANY_EDGES = 20_000  # with more, loading the rotations costs less than setting up an exact search

# Given a graph and the seconds left: a cycle, or None as a proof that there is none, or `GaveUp`.
Search = Callable[[Graph, float], list[int] | None]


class Settlement(NamedTuple):
    """Whether a graph is Hamiltonian, how that is known, and the cycle if one was found."""

    hamiltonian: bool | None  # None: not settled in time
    reason: str
    cycle: list[int] | None = None


class SearchResult(NamedTuple):
    """What a search that did not give up has shown."""

    name: str
    cycle: list[int] | None  # None: it proved that there is none
    seconds: float


def obstruction(graph: Graph) -> str | None:
    """A reason, found without search, why the graph has no Hamiltonian cycle."""
    if graph.n < fewest_nodes(graph):
        return f"a cycle needs at least {fewest_nodes(graph)} nodes"
    if not graph.directed:
        degrees = np.bincount(graph.edges.ravel(), minlength=graph.n)
        if degrees.min() < 2:
            return f"node {graph.labels[degrees.argmin()]} has degree {degrees.min()}"
    if connected_components(graph.adjacency(), connection="strong")[0] > 1:
        return f"the graph is not {'strongly ' if graph.directed else ''}connected"
    if perfect_matching(graph) is None:
        return "no set of disjoint cycles covers the nodes (the arcs have no perfect matching)"
    return None


def cover_obstruction(graph: Graph) -> str | None:
    """A reason why no cover by cycles can hold the fixed edges. It uses whole numbers only."""
    from hcbench.problems.cycle.edges.polytope import edge_polytope  # slow to load

    if not graph.directed:
        try:
            edge_polytope(graph)
        except Stop as stop:
            return stop.message
        return None
    tails, heads = graph.fixed.T
    if max(np.bincount(ends, minlength=1).max() for ends in (tails, heads)) > 1:
        return "two fixed arcs leave, or enter, the same node"
    is_displaced = np.isin(graph.arcs[:, 0], tails) | np.isin(graph.arcs[:, 1], heads)
    if perfect_matching(Graph(graph.n, graph.arcs[~is_displaced], True, fixed=graph.fixed)) is None:
        return "no set of disjoint cycles covers the nodes and holds the fixed arcs"
    return None


def settle(graph: Graph, seconds: float) -> Settlement:
    """Tries searches in turn, the cheapest first, until one answers or `seconds` have passed."""
    deadline = time.monotonic() + seconds
    if reason := obstruction(graph):
        return Settlement(False, reason)
    searches: dict[str, Search] = {"patching": patching}
    if len(graph.edges) > MANY_EDGES and not graph.directed:
        searches["rotations"] = _brief_rotations
    searches |= {"backtracking": brief_backtracking, "CP-SAT": _cpsat}
    if (answer := first_answer(graph, searches, deadline)) is None:
        return Settlement(None, f"not settled in {seconds:g} s")
    if answer.cycle is None:
        return Settlement(False, f"exhaustive search by {answer.name} found none")
    return Settlement(True, f"found by {answer.name}", answer.cycle)


def first_answer(
    graph: Graph, searches: Mapping[str, Search], deadline: float
) -> SearchResult | None:
    """Runs the searches in turn, and returns the checked result of the first not to give up.

    `deadline` is on the clock of `time.monotonic`.
    """
    for name, search in searches.items():
        began = time.monotonic()
        try:
            cycle = search(graph, max(deadline - began, 0.0))
        except (GaveUp, TooWide):
            continue
        if cycle is not None and not is_hamiltonian_cycle(graph, cycle):
            raise RuntimeError(f"{name} returned something that is not a Hamiltonian cycle")
        return SearchResult(name, cycle, time.monotonic() - began)
    return None


def patching(graph: Graph, _seconds: float) -> list[int]:
    """`patched_cycle` as a `Search`."""
    if (cycle := patched_cycle(graph)) is None:  # which proves nothing
        raise GaveUp
    return cycle


def lasting(seconds: float) -> Callable[[], bool]:
    """A function that returns True until this many seconds from now have passed."""
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() < deadline


def _brief_rotations(graph: Graph, seconds: float) -> list[int]:
    from hcbench.problems.cycle.baselines.rotations import posa_cycle  # it loads Numba

    cycle = posa_cycle(graph, np.random.default_rng(0), lasting(seconds / 4), restarts=3)
    if cycle is None:  # which proves nothing
        raise GaveUp
    return cycle


def brief_backtracking(
    graph: Graph, seconds: float, most_branches: int = QUICK_BRANCHES
) -> list[int] | None:
    """A `Search` that gives up after a few branches."""
    branches, has_time = itertools.count(), lasting(max(seconds / 2, QUICK_SECONDS))
    return backtrack(graph, lambda: next(branches) < most_branches and has_time())


def _cpsat(graph: Graph, seconds: float) -> list[int] | None:
    from hcbench.problems.cycle.baselines.cpsat import cpsat_cycle

    return cpsat_cycle(graph, seconds)
