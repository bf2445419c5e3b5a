"""Pósa's rotation and extension."""

from collections.abc import Callable

import numpy as np

from hcbench.graphs.cycles import fewest_nodes
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.search import ignores_start, rehearsed, search_graph
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Unsupported
from hcsolvers.parts.compiling import kernel

OFF_PATH = -1
SWITCH_ENDS = 0.1  # the share of rotations that turn the whole path round
PATIENCE = 50  # rotations per node with no extension, before the path is given up
WORK_PER_CALL = 10**7  # steps times nodes, between two looks at the clock


@ignores_start
@rehearsed(lambda graph: posa_cycle(graph, np.random.default_rng(0), lambda: True, 0))
def rotations(problem: Problem, x0: Array, restarts: int = 10_000) -> Result:
    """Pósa's rotation and extension, a heuristic for undirected graphs. A failure proves nothing.

    It grows a path from a random node. When the end has no neighbour off the path, it joins the end
    to a random neighbour on it, and drops the next edge, which gives the path a new end.

    Paper: Pósa, "Hamiltonian circuits in random graphs", Discrete Mathematics 14 (1976),
    https://doi.org/10.1016/0012-365X(76)90068-6.

    Departures: the paper uses rotations in a proof, so the search is ours.

    - An extension takes the neighbour that has the fewest neighbours off the path.
    - A rotation never undoes the last one, and one step in ten changes ends.
    - After 50 N rotations with no extension, it begins a new path.

    Args:
        restarts: New paths after the first, all inside the one time limit.
    """
    return search_graph(
        problem,
        x0,
        lambda graph: posa_cycle(graph, problem.rng, lambda: problem.seconds_left > 0, restarts),
        exhaustive=False,
    )


def posa_cycle(
    graph: Graph, rng: np.random.Generator, keep_going: Callable[[], bool], restarts: int
) -> list[int] | None:
    """A Hamiltonian cycle, or None if no path closed. It raises `GaveUp` when told to stop."""
    if graph.directed:
        raise Unsupported("a rotation reverses part of a path, so the graph must be undirected")
    if not isinstance(restarts, int) or restarts < 0:
        raise ValueError(f"option restarts must be a non-negative integer, not {restarts!r}")
    if graph.n < fewest_nodes(graph):
        return None
    searched = _subdivided(graph) if len(graph.fixed) else graph
    n, (tails, heads) = searched.n, np.array(searched.arcs.T, order="C")
    starts = np.searchsorted(tails, np.arange(n + 1))
    steps = int(np.clip(WORK_PER_CALL // n, 16, 4 * n))
    for _ in range(restarts + 1):
        path = np.full(n, rng.integers(n))  # its first `length` entries count
        place = np.full(n, OFF_PATH)  # each node's index in the path
        free_degree = np.diff(starts)  # each node's number of neighbours off the path
        length = idle = 0
        while idle < PATIENCE * n:
            if not keep_going():
                raise GaveUp
            length, idle, closed = _advance(
                starts, heads, path, place, free_degree, length, idle, rng.random((steps, 2))
            )
            if closed:
                return path[path < graph.n].tolist()  # without the nodes that subdivide edges
    return None


def _subdivided(graph: Graph) -> Graph:
    """A new node in the middle of each fixed edge makes every Hamiltonian cycle use it."""
    middles = graph.n + np.arange(len(graph.fixed))
    is_fixed = np.isin(graph.edges @ [graph.n, 1], graph.fixed @ [graph.n, 1])
    halves = [np.column_stack([ends, middles]) for ends in graph.fixed.T]
    return Graph(graph.n + middles.size, np.vstack([graph.edges[~is_fixed], *halves]))


def _rotate_and_extend(
    starts: Array,
    heads: Array,
    path: Array,
    place: Array,
    free_degree: Array,
    length: int,
    idle: int,
    draws: Array,
) -> tuple[int, int, bool]:
    """Takes one step per row of `draws`, and updates `path`, `place` and `free_degree` in place.

    The neighbours of node v are `heads[starts[v]:starts[v + 1]]`. A row's first number chooses
    among neighbours, and its second decides whether to change ends. Returns the path's length, the
    number of rotations since it last grew, and whether it closed into a Hamiltonian cycle.
    """
    undoing = OFF_PATH  # the neighbour at which a rotation would undo the last one
    for step in range(len(draws)):
        extension, pivot = path[0], OFF_PATH
        if length:
            end, extension = path[length - 1], OFF_PATH
            degree = starts[end + 1] - starts[end]
            offset, choices = int(draws[step, 0] * degree), 0
            for k in range(degree):
                other = heads[starts[end] + (offset + k) % degree]
                if place[other] == OFF_PATH:
                    if extension == OFF_PATH or free_degree[other] < free_degree[extension]:
                        extension = other
                elif length == path.size and place[other] == 0:
                    return length, idle, True
                elif place[other] < length - 2 and other != undoing:
                    choices += 1
            choice = int(draws[step, 0] * choices)
            for other in heads[starts[end] : starts[end + 1]]:
                if 0 <= place[other] < length - 2 and other != undoing:
                    if choice == 0:
                        pivot = other
                    choice -= 1
        if extension != OFF_PATH:
            path[length], place[extension] = extension, length
            for other in heads[starts[extension] : starts[extension + 1]]:
                free_degree[other] -= 1
            length, idle, undoing = length + 1, 0, OFF_PATH
            continue
        undoing = OFF_PATH if draws[step, 1] < SWITCH_ENDS else pivot
        # A rotation reverses the path beyond the pivot, and a change of ends reverses all of it.
        low = 0 if undoing == OFF_PATH else place[pivot] + 1
        high = length - 1
        while low < high:
            path[low], path[high] = path[high], path[low]
            place[path[low]], place[path[high]] = low, high
            low, high = low + 1, high - 1
        idle += 1
    return length, idle, False


# Compiled on import, which is outside a trial's time.
_advance = kernel(f"({'int64[::1], ' * 5}int64, int64, float64[:, ::1])")(_rotate_and_extend)
