"""Answer set programming (ASP) with clingo."""

from collections.abc import Callable
from typing import Any

from hcbench.graphs.cycles import fewest_nodes
from hcbench.graphs.graph import Graph
from hcbench.graphs.walks import follow_successors
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.search import ignores_start, rehearsed, search_graph
from hcbench.problems.cycle.baselines.subtours import short_subtour_limits
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result
from hcsolvers.parts.foreign import optional_library

POLL_SECONDS = 0.02  # between looks at the clock, and chances for Ctrl-C

# An answer set derives `reached` only along a chain of steps from node 0, so a subtour cannot
# support itself. That is what ASP adds to SAT, and it makes cuts needless.
MODEL = """
1 { step(U, V) : arc(U, V) } 1 :- node(U).
1 { step(U, V) : arc(U, V) } 1 :- node(V).

reached(0).
reached(V) :- reached(U), step(U, V).
:- node(V), not reached(V).

% Implied, but it spares the search: no step is taken back at once.
:- step(U, V), step(V, U), U < V, node(2).

:- fixed_arc(U, V), not step(U, V).
:- fixed_edge(U, V), not step(U, V), not step(V, U).

:- limit(S, Most), #count { U, V : step(U, V), limited(S, U, V) } > Most.

#defined arc/2. #defined fixed_arc/2. #defined fixed_edge/2. #defined limit/2. #defined limited/3.
#show step/2.
"""


@ignores_start
@rehearsed(lambda graph: asp_cycle(graph, lambda: True, short_cycles=True))
def clingo(problem: Problem, x0: Array, short_cycles: bool = False) -> Result:
    """The answer set solver clingo, with its default settings. `infeasible` is a proof.

    The model is ours. It chooses one arc into and one arc out of each node, and requires that every
    node be reached from the first. Grounding the model counts as solving, and one thread is used.

    Args:
        short_cycles: Whether to add the subtour constraints of short cycles, as `sat` does.
    """
    return search_graph(
        problem, x0, lambda graph: asp_cycle(graph, lambda: problem.seconds_left > 0, short_cycles)
    )


def asp_cycle(
    graph: Graph, keep_going: Callable[[], bool], short_cycles: bool = False
) -> list[int] | None:
    """A Hamiltonian cycle, or None if there is none. Raises `GaveUp` once `keep_going` is false."""
    library = optional_library("clingo", "pip install '.[clingo]'")
    if graph.n < fewest_nodes(graph):
        return None
    control = library.Control(["--models=1"])
    control.add("base", [], _facts(graph, short_cycles) + MODEL)
    control.ground([("base", [])])
    successor: dict[int, int] = {}

    def read_steps(model: Any) -> None:
        for step in model.symbols(shown=True):
            tail, head = step.arguments
            successor[tail.number] = head.number

    # Leaving the block stops the search, whatever the cause.
    with control.solve(on_model=read_steps, async_=True) as search:
        while keep_going():
            if search.wait(POLL_SECONDS):
                break
        else:
            raise GaveUp
        result = search.get()
    if result.unsatisfiable:
        return None
    if not result.satisfiable:
        raise GaveUp
    return follow_successors(successor)


def _facts(graph: Graph, short_cycles: bool) -> str:
    """The graph as the facts that `MODEL` reads."""
    fixed = "fixed_arc" if graph.directed else "fixed_edge"
    facts = [f"node(0..{graph.n - 1})."]
    facts += [f"arc({tail},{head})." for tail, head in graph.arcs.tolist()]
    facts += [f"{fixed}({tail},{head})." for tail, head in graph.fixed.tolist()]
    for k, (arcs, most) in enumerate(short_subtour_limits(graph) if short_cycles else []):
        facts += [f"limit({k},{most}).", *(f"limited({k},{tail},{head})." for tail, head in arcs)]
    return "\n".join(facts)
