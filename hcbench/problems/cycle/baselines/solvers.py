"""Combinatorial references, behind the solvers' interface. They evaluate nothing."""

import math
from typing import Any

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.backtracking import backtrack
from hcbench.problems.cycle.baselines.cpsat import cpsat_cycle
from hcbench.problems.cycle.baselines.search import (
    as_cycle_problem,
    ignores_start,
    rehearsed,
    search_graph,
)
from hcbench.problems.cycle.baselines.subtours import short_subtour_limits
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.foreign import optional_library


@ignores_start
@rehearsed(lambda graph: cpsat_cycle(graph, math.inf, short_subtour_limits(graph)))
def cpsat(problem: Problem, x0: Array, short_cycles: bool = False) -> Result:
    """OR-Tools' CP-SAT with its circuit constraint, on one thread. `infeasible` is a proof.

    Args:
        short_cycles: Whether to add the subtour constraints of short cycles, as `sat` does.
    """

    def find(graph: Graph) -> list[int] | None:
        limits = short_subtour_limits(graph) if short_cycles else []
        return cpsat_cycle(graph, problem.seconds_left, limits)

    return search_graph(problem, x0, find)


@ignores_start
@rehearsed(lambda graph: backtrack(graph, lambda: True))
def backtracking(problem: Problem, x0: Array) -> Result:
    """Backtracking over edges, with propagation of degrees. `infeasible` is a proof."""
    return search_graph(
        problem, x0, lambda graph: backtrack(graph, lambda: problem.seconds_left > 0)
    )


def _elkai() -> Any:
    return optional_library("elkai", "pip install '.[lkh]', which is for non-commercial use")


def _lkh_tour(graph: Graph, runs: int) -> list[int]:
    """LKH's best tour when a fixed arc costs 0 and any other arc 1."""
    # One step that is no arc costs more than all the fixed arcs can save.
    costs = np.full((graph.n, graph.n), 2 + len(graph.fixed))
    costs[tuple(graph.arcs.T)] = 1
    costs[tuple(graph.fixed.T)] = 0
    if not graph.directed:
        costs = np.minimum(costs, costs.T)
    np.fill_diagonal(costs, 0)
    return _elkai().DistanceMatrix(costs.tolist()).solve_tsp(runs)[: graph.n]


@ignores_start
@rehearsed(lambda graph: _lkh_tour(graph, runs=1))
def lkh(problem: Problem, x0: Array, runs: int = 1) -> Result:
    """Helsgaun's LKH on a tour problem in which arcs are cheap. It proves nothing when it fails.

    Args:
        runs: LKH's independent runs, of which the best tour is kept.
    """
    posed = as_cycle_problem(problem)
    problem.budget.require(60.0 * posed.graph.n**2, "LKH's distance matrix")
    return Result(posed.point_of(_lkh_tour(posed.graph, runs)), Status.RETURNED)
