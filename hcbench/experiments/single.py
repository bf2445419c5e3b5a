"""Answers for one graph whether it has a Hamiltonian cycle, within one limit of wall time.

A worker process takes longer to start than most graphs take to solve. So a few searches whose work
is bounded run here first, and the portfolio is not even imported unless they fail.
"""

import time
from functools import partial

from hcbench.common import machine
from hcbench.graphs.graph import Graph
from hcbench.graphs.labels import join_cycle
from hcbench.problems.cycle.baselines.backtracking import SEARCHED_ALL
from hcbench.problems.cycle.baselines.decomposition import decomposed_cycle
from hcbench.problems.cycle.baselines.exact import (
    Search,
    brief_backtracking,
    first_answer,
    lasting,
    obstruction,
    patching,
)
from hcbench.running.outcome import Outcome
from hcbench.running.records import TrialRecord
from hcsolvers.core.result import Status

QUICK_EDGES, QUICK_BRANCHES = 1000, 1000  # for backtracking
# For dynamic programming. At this width no step between two looks at the clock is long.
NARROW_EDGES, NARROW_WIDTH = 50_000, 8
NARROW_SECONDS, NARROW_SHARE = 1.0, 0.2  # seconds and share of the time left; the lesser holds


def solve_graph(
    graph: Graph,
    solver: str | None,
    seconds: float,
    seed: int,
    trace: bool,
    *,
    constraints: str | None = None,
    memory: float | None = None,
    began: float | None = None,
    cores: int | None = None,
) -> Outcome:
    """Searches one graph for a cycle, with the named solver or else with the portfolio.

    `seconds` run from `began`, on the clock of `time.monotonic`. `memory` is in bytes.
    """
    deadline = (time.monotonic() if began is None else began) + seconds
    is_chosen = bool(solver or constraints)
    if not is_chosen and (outcome := _refutation(graph) or _quick_answer(graph, deadline)):
        return outcome

    from hcbench.running.portfolio import Race, Stage, portfolio

    race = Race(graph, seed, trace, constraints, memory or machine.total_memory() / 2, deadline)
    if not is_chosen:
        return race.run(portfolio(graph), cores or machine.cores()) or race.failure(seconds)
    stage = Stage(solver or "logdet", 1.0, is_users=True)
    race.trial(stage, seconds)  # a wrong name is refused even where no solver is needed
    return _refutation(graph) or race.run([stage], 1) or race.failure(seconds)


def _refutation(graph: Graph) -> Outcome | None:
    reason = obstruction(graph)
    return Outcome("no_cycle", None, reason) if reason else None


def _narrow_search(graph: Graph, seconds: float) -> list[int] | None:
    has_time = lasting(min(NARROW_SECONDS, NARROW_SHARE * seconds))
    return decomposed_cycle(graph, has_time, NARROW_WIDTH)


def _quick_answer(graph: Graph, deadline: float) -> Outcome | None:
    searches: dict[str, Search] = {}
    if len(graph.edges) <= QUICK_EDGES:
        searches["backtracking"] = partial(brief_backtracking, most_branches=QUICK_BRANCHES)
    else:
        searches["patching"] = patching
    if len(graph.edges) <= NARROW_EDGES:
        searches["treewidth"] = _narrow_search
    if (answer := first_answer(graph, searches, deadline)) is None:
        return None
    name, cycle, seconds = answer
    if cycle is None:
        record = TrialRecord("", Status.INFEASIBLE, seconds=seconds)
        return Outcome("no_cycle", name, SEARCHED_ALL, None, {name: record})
    solution = join_cycle(graph.labelled(cycle))
    record = TrialRecord("", Status.FOUND, success=True, solution=solution, seconds=seconds)
    return Outcome("found", name, "", cycle, {name: record})
