"""`hcbench.solve`: a Hamiltonian cycle of one graph, from Python."""

import time
from dataclasses import dataclass
from typing import Any, Literal

from hcbench.common.errors import UsageError
from hcbench.config.numbers import positive_number, whole_number
from hcbench.experiments.single import solve_graph
from hcbench.graphs.graph import Graph


@dataclass(frozen=True)
class Answer:
    """What `solve` found. It is true if it holds a cycle."""

    status: Literal["found", "no_cycle", "none_found"]
    cycle: list[Any] | None
    solver: str | None
    reason: str
    evaluations: int
    seconds: float

    def __bool__(self) -> bool:
        return self.cycle is not None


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
    outcome = solve_graph(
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
    if outcome.status == "error":
        raise RuntimeError(outcome.reason)
    return Answer(
        outcome.status,
        None if outcome.cycle is None else [nodes[number] for number in outcome.cycle],
        outcome.solver,
        outcome.reason,
        sum(record.nfev for record in outcome.attempts.values()),
        time.monotonic() - began,
    )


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
