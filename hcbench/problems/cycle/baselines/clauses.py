"""The cycle covers of a graph as an incremental SAT formula, on arcs or on edges."""

from collections.abc import Callable
from itertools import combinations

from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.baselines.backtracking import GaveUp
from hcbench.problems.cycle.baselines.subtours import EdgeLimit

CONFLICTS_PER_CALL = 500  # CaDiCaL cannot be interrupted, so the clock is read between calls
FEW_LITERALS = 6  # up to here a count is written out as subsets, with no further variables
SHORT_CUT = 12  # the same for the edges that cross a cut
COVER_COST = 4  # reading and cutting off a cover takes as long as this many propagations per arc

Links = list[list[tuple[int, int]]]  # for each node, its neighbours with their variables


class CoverFormula:
    """A formula whose models are the covers by cycles that no cut has yet ruled out.

    Variable k + 1 says that arc k is used or, with `on_edges`, edge k of an undirected graph.
    """

    def __init__(self, graph: Graph, on_edges: bool, keep_going: Callable[[], bool]) -> None:
        self._on_edges, self._arc_count = on_edges, len(graph.arcs)
        self._solver, self._covers = Cadical195(), 0
        pairs = (graph.edges if on_edges else graph.arcs).tolist()
        variables = {(tail, head): k for k, (tail, head) in enumerate(pairs, 1)}
        self._variables, self._last_variable = variables, len(pairs)
        self._leaving: Links = [[] for _ in range(graph.n)]
        self._entering: Links = self._leaving if on_edges else [[] for _ in range(graph.n)]
        self._sides = [self._leaving] if on_edges else [self._leaving, self._entering]
        for (tail, head), variable in variables.items():
            self._leaving[tail].append((head, variable))
            self._entering[head].append((tail, variable))
            # On more than two nodes, no Hamiltonian cycle uses an arc and its reverse.
            if graph.n > 2 and tail > head and (head, tail) in variables:
                self._solver.add_clause([-variable, -variables[head, tail]])
        for tail, head in graph.fixed.tolist():
            ways = [(tail, head)] if graph.directed else [(tail, head), (head, tail)]
            self._solver.add_clause([variables[way] for way in ways if way in variables])
        for side in self._sides:
            for links in side:
                if not keep_going():
                    raise GaveUp
                self._one_way_in_and_out([variable for _, variable in links])

    @property
    def effort(self) -> int:
        """A stand-in for the time spent, which is the same on every machine."""
        propagations = self._solver.accum_stats()["propagations"]
        return propagations + COVER_COST * self._covers * self._arc_count

    def solve_briefly(self) -> bool | None:
        """Whether a cover is left; None if that is not settled yet."""
        self._solver.conf_budget(CONFLICTS_PER_CALL)
        return self._solver.solve_limited()

    def subtours(self) -> list[list[int]]:
        """The cycles of the cover just found."""
        self._covers += 1
        model, seen = self._solver.get_model(), [False] * len(self._leaving)
        cycles = []
        for first in range(len(seen)):
            cycle, node = [], first
            while not seen[node]:
                seen[node] = True
                cycle.append(node)
                for other, variable in self._leaving[node]:
                    if model[variable - 1] > 0 and not seen[other]:
                        node = other
                        break
            if cycle:
                cycles.append(cycle)
        return cycles

    def require_crossing(self, nodes: list[int]) -> None:
        """The cut-set clauses: a Hamiltonian cycle both leaves these nodes and enters them."""
        inside = set(nodes)
        for side in self._sides:
            cut = [k for node in nodes for other, k in side[node] if other not in inside]
            self._at_least_one_way(cut, SHORT_CUT)

    def require_limits(self, limits: list[EdgeLimit]) -> None:
        """Adds each limit on the number of edges."""
        variables = self._variables
        for arcs, most in limits:
            self._at_most([variables[arc] for arc in arcs if arc in variables], most)

    def _one_way_in_and_out(self, literals: list[int]) -> None:
        """Exactly two of a node's edges, or exactly one of its arcs on one side."""
        self._at_least_one_way(literals, FEW_LITERALS)
        self._at_most(literals, 2 if self._on_edges else 1)

    def _at_most(self, literals: list[int], most: int) -> None:
        if len(literals) <= FEW_LITERALS:
            self._solver.append_formula(combinations([-k for k in literals], most + 1))
        else:
            counter = CardEnc.atmost(literals, most, self._last_variable, None, EncType.seqcounter)
            self._last_variable = max(self._last_variable, counter.nv)
            self._solver.append_formula(counter.clauses)

    def _at_least_one_way(self, literals: list[int], few: int) -> None:
        """At least one of these arcs, or at least two of these edges."""
        add = self._solver.add_clause
        add(literals)
        if not self._on_edges or not literals:
            return
        if len(literals) <= few:  # two are true exactly if, with any one left out, another is
            self._solver.append_formula(combinations(literals, len(literals) - 1))
            return
        # A sequential counter: `is_second` implies that its literal and an earlier one are true.
        some_earlier, seconds = literals[0], []
        for literal in literals[1:]:
            self._last_variable += 2
            some_so_far, is_second = self._last_variable - 1, self._last_variable
            add([-is_second, some_earlier])
            add([-is_second, literal])
            add([-some_so_far, some_earlier, literal])
            some_earlier = some_so_far
            seconds.append(is_second)
        add(seconds)
