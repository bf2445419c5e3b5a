"""Combinatorial references, behind the solvers' interface. They evaluate nothing."""

from collections.abc import Callable

from hcbench.graphs.backtracking import GaveUp
from hcbench.graphs.cpsat import cpsat_cycle
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle import CycleProblem
from hcsolvers import Problem, Result, Status, Unsupported
from hcsolvers.core.arrays import Array


def _search(problem: Problem, x0: Array, find: Callable[[Graph], list[int] | None]) -> Result:
    if not isinstance(problem, CycleProblem):
        raise Unsupported("it solves the cycle problem only")
    try:
        cycle = find(problem.graph)
    except GaveUp:
        return Result(x0, Status.TIMEOUT, f"the limit is {problem.budget.seconds:g} s")
    if cycle is None:
        return Result(x0, Status.INFEASIBLE, "exhaustive search found no cycle")
    return Result(problem.point_of(cycle), Status.FOUND)


def cpsat(problem: Problem, x0: Array) -> Result:
    return _search(problem, x0, lambda graph: cpsat_cycle(graph, problem.seconds_left))
