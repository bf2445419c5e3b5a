"""OR-Tools' CP-SAT with its circuit constraint."""

import math
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from hcbench.graphs.graph import Graph
from hcbench.graphs.walks import follow_successors
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.subtours import EdgeLimit

ARCS_PER_LOOK = 10_000  # written into the model between two looks at the clock
STOP_SECONDS = 0.05  # between requests to stop


def cpsat_cycle(graph: Graph, seconds: float, limits: Iterable[EdgeLimit] = ()) -> list[int] | None:
    """A Hamiltonian cycle, or None if there is none. One thread, so that runs repeat.

    It raises `GaveUp` after `seconds`, which include the writing of the model.
    """
    deadline = time.monotonic() + seconds
    model, used = cp_model.CpModel(), {}
    for first in range(0, len(graph.arcs), ARCS_PER_LOOK):
        for tail, head in graph.arcs[first : first + ARCS_PER_LOOK].tolist():
            used[tail, head] = model.new_bool_var("")
        if time.monotonic() > deadline:
            raise GaveUp
    model.add_circuit([(tail, head, literal) for (tail, head), literal in used.items()])
    for tail, head in graph.fixed.tolist():
        ways = [(tail, head)] if graph.directed else [(tail, head), (head, tail)]
        model.add_bool_or([used[way] for way in ways])
    for arcs, most in limits:
        model.add(sum(used[arc] for arc in arcs) <= most)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if math.isfinite(seconds):
        solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.0)
    outcome = _solve_interruptibly(solver, model)
    if outcome == cp_model.INFEASIBLE:
        return None
    if outcome not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise GaveUp
    successor = {tail: head for (tail, head), literal in used.items() if solver.value(literal)}
    return follow_successors(successor)


def _solve_interruptibly(solver: cp_model.CpSolver, model: cp_model.CpModel) -> object:
    """CP-SAT's status. Ctrl-C raises `KeyboardInterrupt`, both during the search and after it."""
    # CP-SAT's own handler is not replaced by Python's afterwards, so that Ctrl-C would kill the
    # interpreter. Python's handler runs only in the main thread, which must therefore stay free.
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model)
        try:
            return search.result()
        finally:
            while not search.done():  # a request is lost if the search has not yet begun
                solver.stop_search()
                wait([search], STOP_SECONDS)
