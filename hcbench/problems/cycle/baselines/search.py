"""Puts a search of the graph behind the solvers' interface."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import TypeVar

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.backtracking import SEARCHED_ALL, GaveUp
from hcbench.problems.cycle.task import CycleProblem
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Unsupported

Solver = TypeVar("Solver", bound=Callable[..., Result])
REHEARSAL_NODES = 8  # enough edges per node for `sat` to use its counters


def ignores_start(solver: Solver) -> Solver:
    """Tells the harness to compute no start: the solver is handed zeros."""
    vars(solver)["ignores_start"] = True
    return solver


def rehearsed(find: Callable[[Graph], object]) -> Callable[[Solver], Solver]:
    """Has the harness call `find` on a small graph, once per process and before the clock starts.

    A library's first call does work that no later one repeats, and no trial should pay for it.
    """

    @cache
    def rehearse() -> None:
        find(Graph(REHEARSAL_NODES, list(combinations(range(REHEARSAL_NODES), 2))))

    def mark(solver: Solver) -> Solver:
        vars(solver)["load_library"] = rehearse
        return solver

    return mark


def as_cycle_problem(problem: Problem) -> CycleProblem:
    """The problem itself if it is a cycle problem. Any other raises `Unsupported`."""
    if not isinstance(problem, CycleProblem):
        raise Unsupported("it solves the cycle problem only")
    return problem


def search_graph(
    problem: Problem, x0: Array, find: Callable[[Graph], list[int] | None], exhaustive: bool = True
) -> Result:
    """Runs `find` on the problem's graph, and returns the outcome as a solver's result.

    `find` returns a cycle or None, and raises `GaveUp` when it is out of time. Its None proves that
    there is no cycle only if it is `exhaustive`.
    """
    posed = as_cycle_problem(problem)
    try:
        cycle = find(posed.graph)
    except GaveUp:
        return Result(x0, Status.TIMEOUT, f"the limit is {problem.budget.seconds:g} s")
    if cycle is not None:
        return Result(posed.point_of(cycle), Status.FOUND)
    if exhaustive:
        return Result(x0, Status.INFEASIBLE, SEARCHED_ALL)
    return Result(x0, Status.STALLED, "the search found no cycle, which proves nothing")
