"""Runs any formulation of the Hamiltonian cycle problem, and judges on the graph itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.common.targets import load
from hcbench.graphs.cycles import is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.graphs.labels import join_cycle
from hcbench.problems.cycle.blind import blind_objective
from hcbench.problems.cycle.endings import cycle_ending
from hcbench.problems.cycle.formulation import Formulation
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE, Instance, Task, Verdict
from hcsolvers.core.arrays import Array
from hcsolvers.core.method import run
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import Result, Status, Stop
from hcsolvers.core.warm_up import warm_up

ARCS = "hcbench.problems.cycle.arcs.formulation:Arcs"  # for a catalog entry with no target
CUTS_PER_NODE = 2  # a trial gets no more cuts once it has this many per node
FEASIBLE_START = 1e-6  # the largest violation of a constraint at a start
FEASIBLE_FOR_CUTS = 1e-4  # and at a point where cuts are sought


def graph_instance(
    name: str, graph: Graph, hamiltonian: bool | None = None, **more: Any
) -> Instance:
    """A graph as an instance of the cycle problem. `more` is added to the instance's data."""
    return Instance(name, graph.n, CYCLE, {"graph": graph.to_json(), **more}, hamiltonian)


class CycleProblem(Problem):
    """A formulation as a solver meets it.

    `graph`, `arcs` and `point_of` let a solver search the graph for free, so using any of them
    sets `read_graph`, and the solver is ranked with the hybrids. A problem that `is_blind`
    has the formulation's region, cuts and rounding, but not its objective.
    """

    def __init__(self, task: "CycleTask", is_blind: bool = False, **keywords: Any) -> None:
        formulation = self._formulation = task.formulation
        self._has_start = task._has_start
        # A formulation's own variables, unlike weights on node pairs, need not end at 0 or 1.
        binary = True if len(formulation.pairs) == formulation.region.size else None
        objective = blind_objective(formulation.region) if is_blind else task.evaluate
        super().__init__(objective, formulation.region, binary=binary, **keywords)
        # The blind objective is positive, so −log(−f) would leave a solver nothing to minimize.
        self.is_logarithmic = is_blind or formulation.is_logarithmic
        self.has_ridges = formulation.has_ridges
        self.read_graph = False
        self._cuts_left = CUTS_PER_NODE * task.graph.n

    def _load_kernels(self) -> None:
        if self._has_start:  # a search of the graph has none, and should not wait for Numba
            super()._load_kernels()

    def _read(self) -> Formulation:
        self.read_graph = True
        return self._formulation

    @cached_property
    def graph(self) -> Graph:
        """The solver's own copy, since other trials share the formulation's."""
        return self._read().graph.copy()

    @property
    def arcs(self) -> Array:
        """The two nodes that each variable joins."""
        return self._read().pairs.copy()

    def point_of(self, cycle: Sequence[int]) -> Array:
        """The vertex that stands for a cycle, given as node numbers from 0."""
        return self._read().point_of(cycle)

    def add_cuts(self, x: Array) -> bool:
        """Adds the formulation's cuts that x violates, and says whether there were any."""
        if self._cuts_left <= 0 or not self.region.violation(x) <= FEASIBLE_FOR_CUTS:
            return False
        if cuts := self._formulation.cuts(x):
            self.pay_for(x)  # the cuts tell the solver what the judge would
            self._cuts_left -= len(cuts)
            rows, limits = zip(*cuts, strict=True)
            self._restrict(self.region.with_rows(np.array(rows), np.array(limits), np.inf))
        return bool(cuts)


class CycleTask(Task):
    """One graph under one formulation.

    `options` are the formulation's, with its `target` and `start`. `memory` is in bytes.
    """

    def __init__(
        self, instance: Instance, options: Mapping[str, Any], protocol: Protocol, memory: float
    ) -> None:
        keywords = {key: value for key, value in options.items() if key not in ("target", "start")}
        # The judge has its own copy, which neither a solver nor a formulation can change.
        self.graph, posed = (Graph.from_json(instance.data["graph"]) for _ in range(2))
        target = options.get("target", ARCS)
        make = load(target) if isinstance(target, str) else target
        self.formulation: Formulation = make(posed, protocol, **keywords)
        self._protocol, self._memory = protocol, Budget(memory=memory)
        self._start = protocol.start or options.get("start") or self.formulation.default_start
        self._published = instance.data.get("starts", []) if protocol.start is None else []
        # Which of the work that trials share is done, and whether any has had a real start.
        self._has_start = self._is_judge_warm = self._is_objective_warm = False

    @property
    def is_shipped(self) -> bool:
        """Whether the formulation is one of ours, whose `prepare` does all the shared work."""
        return type(self.formulation).__module__.startswith("hcbench.")

    def evaluate(self, x: Array) -> Evaluation:
        """The objective at x. `start` has checked that it fits in memory."""
        return self.formulation.objective(x)

    def problem(self, **keywords: Any) -> CycleProblem:
        return CycleProblem(self, **keywords)

    def solve(self, solver: Callable[..., Any], problem: Problem, x0: Array) -> Result:
        """Runs the solver. If it ends on a violated cut, it goes on from the projection."""
        result = run(solver, problem, x0)
        while (
            not problem.stopped and self.cycle_at(result.x) is None and problem.add_cuts(result.x)
        ):
            result = run(lambda _, x: solver(problem, problem.project(x)), problem, result.x)
        return result

    def start(self, index: int, rng: np.random.Generator) -> Array:
        """The start with this index: a published one, if the instance has it and it applies.

        Otherwise start 0 is of the chosen kind, and later ones are random. If the chosen kind is
        `perturbed`, all are.
        """
        formulation, region = self.formulation, self.formulation.region
        if not region.size:
            return np.zeros(0)
        # Finding a start takes factors as large as the objective's, so the skip comes first.
        self._memory.require(formulation.memory_needed, "the objective's matrices")
        formulation.prepare()
        self._has_start = True
        if index < len(self._published):
            point = formulation.from_arcs(np.array(self._published[index]))
            if point is not None:
                return formulation.project(point)
        kind = self._start if index == 0 or self._start == "perturbed" else "random"
        point = np.asarray(formulation.start(kind, rng), dtype=float)
        if point.shape != (region.size,):
            raise ValueError(f"the start has shape {point.shape}, expected ({region.size},)")
        if not (violation := region.violation(point)) <= FEASIBLE_START:
            raise ValueError(f"the start is infeasible: it breaks a constraint by {violation:.3g}")
        return point

    def placeholder_start(self, index: int, rng: np.random.Generator) -> Array:
        self.formulation.prepare_rounding()
        return np.zeros(self.formulation.region.size)

    def warm_up(self, x0: Array) -> None:
        """Uses the judge and a user's objective once, so that they are built and compiled."""
        if not self._is_judge_warm:
            _ = self.formulation.graph.arcs
            is_hamiltonian_cycle(self.graph, range(self.graph.n))
            self._is_judge_warm = True
        if self._has_start and not self._is_objective_warm:  # a placeholder is not worth rounding
            self.cycle_at(x0.copy())
            if not self.is_shipped:
                warm_up(self.problem(budget=self._memory), x0)
            self._is_objective_warm = True

    def _fits(self) -> bool:
        return self.formulation.memory_needed <= self._memory.memory

    def cycle_at(self, x: Array) -> list[int] | None:
        """The Hamiltonian cycle that x rounds to, checked on the graph, or None."""
        order = self.formulation.round(x)
        if order is None or not is_hamiltonian_cycle(self.graph, order):
            return None
        return [int(node) for node in order]

    def stops_at(self, x: Array, _notes: Mapping[str, Any]) -> bool:
        return self._protocol.stop == "first_cycle" and self.cycle_at(x) is not None

    def judge(self, x: Array, status: Status) -> Verdict:
        """A cycle's objective is −N in every formulation; a failure's is the formulation's own."""
        cycle, formulation = self.cycle_at(x), self.formulation
        if cycle is not None:
            return Verdict(True, -float(self.graph.n), join_cycle(self.graph.labelled(cycle)))
        if not self._fits() or not np.isfinite(x).all():
            return Verdict(False, math.nan, ending="other")
        region = formulation.region
        ending = cycle_ending(formulation, x, status)
        # A solver that ignores its start may hand the placeholder back, which is not worth a value.
        value = float(formulation.reported_value(x)) if x.any() else math.nan
        return Verdict(False, value, "", region.violation(x), ending)


def cycle_problem(
    graph: Graph,
    *,
    doubly_stochastic: bool = True,
    objective: str = "det",
    formulation: type[Formulation] | None = None,
) -> tuple[CycleProblem, Array]:
    """Pose a graph as a problem with no budget, to try a solver outside a sweep.

    Args:
        graph: The graph to pose.
        doubly_stochastic: On arcs, whether columns sum to 1 as well as rows.
        objective: On arcs, the form of the determinant: `det`, `minor` or `logdet`.
        formulation: A class to use in place of `Arcs`, such as `Edges`.

    Returns:
        The problem, which ends a run at the first cycle, and the centre of its region.

    Example:
        >>> import hcbench, hcsolvers, networkx
        >>> graph = hcbench.Graph.from_networkx(networkx.dodecahedral_graph())
        >>> problem, x0 = hcbench.cycle_problem(graph, formulation=hcbench.Edges)
        >>> print(hcsolvers.logdet(problem, x0).status)
        found
    """
    options: dict[str, Any] = {"columns": doubly_stochastic}
    if formulation is not None:
        options = {"target": formulation}
    try:
        task = CycleTask(
            graph_instance("", graph), options, Protocol(objective=objective), math.inf
        )
    except Stop as stop:
        raise UsageError(f"the graph has no Hamiltonian cycle: {stop}") from None
    return task.problem(monitor=task.stops_at), task.start(0, np.random.default_rng(0)).copy()
