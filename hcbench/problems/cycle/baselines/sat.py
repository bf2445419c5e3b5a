"""Incremental SAT with cut-set clauses."""

from collections.abc import Callable
from typing import Literal, get_args

from hcbench.common.errors import unknown
from hcbench.graphs.cycles import fewest_nodes
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.clauses import CoverFormula
from hcbench.problems.cycle.baselines.merging import Merger
from hcbench.problems.cycle.baselines.search import ignores_start, rehearsed, search_graph
from hcbench.problems.cycle.baselines.subtours import short_subtour_limits
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result

Encoding = Literal["both", "arcs", "edges"]
SET_UP_COST = 100  # writing a formula takes as long as this many propagations per arc


@ignores_start
@rehearsed(lambda graph: sat_cycle(graph, lambda: True))
def sat(
    problem: Problem,
    x0: Array,
    encoding: Encoding = "both",
    merge: bool = True,
    short_cycles: bool = True,
) -> Result:
    """Cut-set CEGAR (counterexample-guided abstraction refinement) on the SAT solver CaDiCaL.

    It asks for a cover of the nodes by disjoint cycles, and joins those that an exchange of two
    edges can join. If several are left, it adds clauses that make the next cover enter and leave
    each of them, and asks again. `infeasible` is a proof. It draws no random numbers.

    Paper: Ohashi, Soh, Le Berre, Nabeshima, Banbara, Inoue and Tamura, "SAT-Based CEGAR Method for
    the Hamiltonian Cycle Problem Enhanced by Cut-Set Constraints", SAT 2025,
    https://doi.org/10.4230/LIPIcs.SAT.2025.24.

    Departures:

    - It is written from the method's outline, so the encoding of degrees and the order of merging
      are ours.
    - On an undirected graph two formulas take turns, with equal effort: one with a variable per
      arc, and one with a variable per edge. Arcs are far quicker on generalized Petersen graphs,
      and edges on flower snarks and random cubic graphs.
    - Unless the graph is solved at once, the formulas gain the subtour constraints of its short
      cycles, from which the formulation `trees` takes its equations.

    Args:
        encoding: `both`, or `arcs` or `edges` alone. A directed graph always has arcs.
        merge: Whether to join subtours before cutting them off.
        short_cycles: Whether to add the subtour constraints of short cycles.
    """
    return search_graph(
        problem,
        x0,
        lambda graph: sat_cycle(
            graph, lambda: problem.seconds_left > 0, encoding, merge, short_cycles
        ),
    )


def sat_cycle(
    graph: Graph,
    keep_going: Callable[[], bool],
    encoding: Encoding = "both",
    merge: bool = True,
    short_cycles: bool = True,
) -> list[int] | None:
    """A Hamiltonian cycle, or None if there is none. Raises `GaveUp` once `keep_going` is false."""
    if encoding not in get_args(Encoding):
        raise unknown("encoding", encoding, get_args(Encoding))
    if graph.n < fewest_nodes(graph):
        return None
    on_edges = not graph.directed and encoding != "arcs"
    formulas = [CoverFormula(graph, on_edges, keep_going)]
    is_extended = graph.directed  # which has neither a second formula nor short cycles
    merger = Merger(graph)
    while keep_going():
        # More is written only once the first formula has cost as much as that writing will.
        if not is_extended and formulas[0].effort > SET_UP_COST * len(graph.arcs):
            if encoding == "both":
                formulas.append(CoverFormula(graph, on_edges=False, keep_going=keep_going))
            limits = short_subtour_limits(graph) if short_cycles else []
            for formula in formulas:
                formula.require_limits(limits)
            is_extended = True
        formula = min(formulas, key=lambda formula: formula.effort)
        has_cover = formula.solve_briefly()
        if has_cover is None:
            continue
        if not has_cover:
            return None
        subtours = merger.merged(formula.subtours()) if merge else formula.subtours()
        if len(subtours) == 1:
            return subtours[0]
        if len(subtours) == 2:  # they share one cut
            subtours = subtours[:1]
        for subtour in subtours:
            formula.require_crossing(subtour)
    raise GaveUp
