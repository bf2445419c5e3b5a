"""`hcbench.solve`: whether one graph has a Hamiltonian cycle, within one limit of wall time.

A worker process takes longer to start than most graphs take to solve. So a few searches whose work
is bounded run here first, and the portfolio is not even imported unless they fail.
"""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from hcbench.common import machine
from hcbench.common.errors import UsageError
from hcbench.config.numbers import positive_number, whole_number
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
from hcbench.running.answer import Answer
from hcbench.running.records import TrialRecord
from hcsolvers.core.result import Status

QUICK_EDGES, QUICK_BRANCHES = 1000, 1000  # for backtracking
# For dynamic programming. At this width no step between two looks at the clock is long.
NARROW_EDGES, NARROW_WIDTH = 50_000, 8
NARROW_SECONDS, NARROW_SHARE = 1.0, 0.2  # seconds and share of the time left; the lesser holds


def solve(
    graph: Any,
    solver: str | None = None,
    *,
    time_limit: float = 60.0,
    seed: int = 0,
    constraints: str | None = None,
    memory_limit: float | None = None,
    cores: int | None = None,
) -> Answer:
    """Find a Hamiltonian cycle, or prove that there is none, with the solvers best at it.

    Args:
        graph: A networkx graph, directed or not, or an `hcbench.Graph`.
        solver: A name from `hcbench list`, or `module:function`, in place of the portfolio.
        time_limit: Seconds of wall time for everything.
        seed: For the solvers that draw random numbers.
        constraints: The formulation for a continuous solver, such as `edges`.
        memory_limit: GB; by default, half of the machine's.
        cores: How many of the portfolio's solvers may run at once; by default, one per core.

    Returns:
        An object whose `status` is `found`, `no_cycle` (a proof) or `none_found` (no claim). Its
        `cycle` lists each node once, as networkx names it or by its number from 0, and has been
        checked on the graph. `solver` says which one answered, `reason` why there is no cycle, and
        `evaluations` and `seconds` what it cost.

    Raises:
        RuntimeError: If a solver broke or ran out of memory, and no other answered.

    Example:
        >>> import hcbench, networkx
        >>> answer = hcbench.solve(networkx.cycle_graph("abcd"))
        >>> answer.status, sorted(answer.cycle)
        ('found', ['a', 'b', 'c', 'd'])
        >>> hcbench.solve(networkx.petersen_graph()).status
        'no_cycle'
    """
    began = time.monotonic()
    numbered, nodes = _with_nodes(graph)
    seconds = positive_number("time_limit", time_limit)
    seed = whole_number("seed", seed, least=0)
    memory = None if memory_limit is None else 1e9 * positive_number("memory_limit", memory_limit)
    answer = solve_graph(
        numbered,
        solver,
        seconds,
        seed,
        trace=False,
        constraints=constraints,
        memory=memory,
        began=began,
        cores=None if cores is None else whole_number("cores", cores),
    )
    if answer.status == "error":
        raise RuntimeError(answer.reason)
    if answer.cycle is None:
        return answer
    return replace(answer, cycle=[nodes[number] for number in answer.cycle])


def _with_nodes(graph: Any) -> tuple[Graph, list[Any]]:
    """The graph with its nodes numbered from 0, and the caller's node for each number."""
    if isinstance(graph, Graph):
        return graph, list(range(graph.n))
    if not hasattr(graph, "is_directed"):
        raise UsageError(
            f"solve takes a networkx graph or an hcbench.Graph, not a {type(graph).__name__}; "
            "hcbench.read_graphs reads a file"
        )
    nodes = list(graph)
    number = {node: k for k, node in enumerate(nodes)}
    edges = [(number[tail], number[head]) for tail, head in graph.edges()]
    labels = [repr(node) for node in nodes]  # str would make one label of 1 and "1"
    distinct = labels if len(set(labels)) == len(labels) else None
    return Graph(len(nodes), edges, graph.is_directed(), distinct), nodes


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
) -> Answer:
    """Searches one graph for a cycle, with the named solver or else with the portfolio.

    `seconds` run from `began`, on the clock of `time.monotonic`. `memory` is in bytes.
    """
    began = time.monotonic() if began is None else began
    deadline = began + seconds
    is_chosen = bool(solver or constraints)
    answer = None if is_chosen else _quick_answer(graph, deadline)
    if answer is None:
        from hcbench.running.portfolio import Race, Stage, portfolio

        race = Race(graph, seed, trace, constraints, memory or machine.total_memory() / 2, deadline)
        if is_chosen:
            stage = Stage(solver or "logdet", 1.0, is_users=True)
            race.trial(stage, seconds)  # a wrong name is refused even where no solver is needed
            reason = obstruction(graph)
            answer = Answer("no_cycle", reason=reason) if reason else race.run([stage], 1)
        else:
            cores = cores or machine.cores()
            answer = race.run(portfolio(graph, cores), cores)
        if answer is None:
            answer = race.failure(seconds)
    evaluations = sum(record.nfev for record in answer.attempts.values())
    return replace(answer, evaluations=evaluations, seconds=time.monotonic() - began)


def _narrow_search(graph: Graph, seconds: float) -> list[int] | None:
    has_time = lasting(min(NARROW_SECONDS, NARROW_SHARE * seconds))
    return decomposed_cycle(graph, has_time, NARROW_WIDTH)


def _quick_answer(graph: Graph, deadline: float) -> Answer | None:
    if reason := obstruction(graph):
        return Answer("no_cycle", reason=reason)
    searches: dict[str, Search] = {}
    if len(graph.edges) <= QUICK_EDGES:
        searches["backtracking"] = partial(brief_backtracking, most_branches=QUICK_BRANCHES)
    else:
        searches["patching"] = patching
    if len(graph.edges) <= NARROW_EDGES:
        searches["treewidth"] = _narrow_search
    if (first := first_answer(graph, searches, deadline)) is None:
        return None
    name, cycle, seconds = first
    if cycle is None:
        record = TrialRecord("", Status.INFEASIBLE, seconds=seconds)
        return Answer("no_cycle", None, name, SEARCHED_ALL, attempts={name: record})
    solution = join_cycle(graph.labelled(cycle))
    record = TrialRecord("", Status.FOUND, success=True, solution=solution, seconds=seconds)
    return Answer("found", cycle, name, attempts={name: record})
