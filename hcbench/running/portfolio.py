"""Races several solvers on one graph, each in a worker process, until one of them answers."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from typing import NamedTuple

from hcbench.config.catalog import load_catalog, resolve
from hcbench.graphs.graph import Graph
from hcbench.graphs.labels import split_labels
from hcbench.plan import Case, FormulationSpec, SolverSpec, Trial
from hcbench.problems.cycle.baselines.backtracking import SEARCHED_ALL
from hcbench.problems.cycle.baselines.exact import cover_obstruction
from hcbench.problems.cycle.edges.tight_estimate import estimated_tight_constraints
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.running.answer import Answer
from hcbench.running.jobs import TrialJob
from hcbench.running.local import import_path
from hcbench.running.planning import formulation_spec, solver_spec
from hcbench.running.records import TrialRecord
from hcbench.running.sandbox import INTERRUPTED, Sandbox
from hcsolvers.core.result import Status

# Only these have searched everywhere when they say that there is no cycle.
EXHAUSTIVE = {
    f"hcbench.problems.cycle.baselines.{name}"
    for name in (
        *("solvers:cpsat", "solvers:backtracking"),
        *("sat:sat", "asp:clingo", "treewidth:treewidth"),
    )
}
LOGDET = "hcsolvers.methods.logdet:logdet"
WORKER_BYTES = 1e9  # the memory is shared equally, and fewer workers run if each would get less
MANY_TIGHT = 1 / 20  # with this many tight constraints per node, `logdet` gets an early turn
MOST_ESTIMATED = 100_000  # edges; the estimate runs outside the workers, and must be brief
FEW_ARCS = 2.5  # with fewer arcs per node, `logdet` gets the doubly stochastic formulation


class Stage(NamedTuple):
    """One solver's turn."""

    solver: str
    share: float  # of the time that is left when it begins, on one core
    most_seconds: float = math.inf
    is_users: bool = False  # the user named it, so its names and options must be checked
    is_wanted: Callable[[], bool] = lambda: True  # asked only once its turn has come


def portfolio(graph: Graph, cores: int) -> list[Stage]:
    """The solvers to try on a graph, in order. docs/solve.md gives the reasons for the order."""
    stages = []
    if not graph.directed:
        # Rotations finish a random graph in some tens of microseconds per node, or are unlikely to.
        stages.append(Stage("rotations", 0.3, 0.1 + 3e-4 * graph.n))
    is_tight = cache(partial(_has_many_tight_constraints, graph))
    early, sat = Stage("logdet", 0.5, is_wanted=is_tight), Stage("sat", 0.6)
    # With a second core, `sat` starts first and keeps its own, so the early turn costs it nothing.
    stages += [Stage("treewidth", 0.4), *([early, sat] if cores == 1 else [sat, early])]
    if find_spec("clingo"):
        stages.append(Stage("clingo", 0.6))
    return [*stages, Stage("logdet", 0.5, is_wanted=lambda: not is_tight()), Stage("cpsat", 1.0)]


def _has_many_tight_constraints(graph: Graph) -> bool:
    if graph.directed or len(graph.edges) > MOST_ESTIMATED:
        return False
    return estimated_tight_constraints(graph) >= MANY_TIGHT * graph.n


def formulation_for_logdet(graph: Graph) -> str:
    """The name of the formulation on which `logdet` does best with graphs of this kind."""
    is_sparse_digraph = graph.directed and len(graph.arcs) < FEW_ARCS * graph.n
    return "doubly_stochastic" if is_sparse_digraph else "trees"


class _Turn(NamedTuple):
    """A stage that has been given to a worker."""

    name: str
    trial: Trial
    sandbox: Sandbox
    lasts_to_the_end: bool


class Race:
    """One search of a graph, in which each worker takes the next stage when it becomes idle.

    `constraints` names the formulation, or is None to have one chosen for each solver. `memory` is
    in bytes, for all workers together. `deadline` is on the clock of `time.monotonic`.
    """

    def __init__(
        self,
        graph: Graph,
        seed: int,
        trace: bool,
        constraints: str | None,
        memory: float,
        deadline: float,
    ) -> None:
        self._graph, self._seed, self._trace, self._constraints = graph, seed, trace, constraints
        self._memory, self._deadline = memory, deadline
        self._catalog = load_catalog()
        self._case = Case("graph", "files", graph_instance("graph", graph))
        self._attempts: dict[str, TrialRecord] = {}

    def run(self, stages: list[Stage], cores: int) -> Answer | None:
        """Returns the first cycle or proof, or None. However this ends, no worker is left."""
        fit_in_memory = int(self._memory // WORKER_BYTES)
        workers = max(1, min(cores, len({stage.solver for stage in stages}), fit_in_memory))
        running: dict[Future[TrialRecord], _Turn] = {}
        # On leaving, the stack interrupts the sandboxes, waits for the threads, and then closes
        # the sandboxes.
        with ExitStack() as stack:
            sandboxes = [
                stack.enter_context(closing(Sandbox(import_path()))) for _ in range(workers)
            ]
            threads = stack.enter_context(ThreadPoolExecutor(workers))
            for sandbox in sandboxes:
                stack.callback(sandbox.interrupt)
            answer = self._take_turns(deque(stages), sandboxes, threads, running)
        # The work of the solvers that lost is part of the answer's cost. Their records reach the
        # answer because its `attempts` is this same dict.
        for future, turn in running.items():
            record = future.result()
            if record.reason == INTERRUPTED:
                record = replace(record, status=Status.TIMEOUT, reason="another solver answered")
            self._attempts[turn.name] = record
        return answer

    def _take_turns(
        self,
        waiting: deque[Stage],
        sandboxes: list[Sandbox],
        threads: ThreadPoolExecutor,
        running: dict[Future[TrialRecord], _Turn],
    ) -> Answer | None:
        """Gives each idle worker the next stage. Those still at work are left in `running`."""
        idle, memory = list(sandboxes), self._memory / len(sandboxes)
        while True:
            while idle and waiting and (left := self._deadline - time.monotonic()) > 0:
                if not (stage := waiting.popleft()).is_wanted():
                    continue
                sandbox = idle.pop()
                # A share grows with the number of workers that the later stages can still use.
                usable = len(sandboxes) - sum(turn.lasts_to_the_end for turn in running.values())
                seconds = min(stage.share * usable * left, stage.most_seconds, left)
                trial = self.trial(stage, seconds)
                job = TrialJob(trial, memory, self._trace, deadline=self._deadline, keep_point=True)
                turn = _Turn(stage.solver, trial, sandbox, lasts_to_the_end=seconds == left)
                running[threads.submit(sandbox.run, job)] = turn
            if not running:
                return None
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            turn = running.pop(future)
            idle.append(turn.sandbox)
            self._attempts[turn.name] = future.result()
            if (answer := self._answer(turn)) is not None:
                return answer

    def trial(self, stage: Stage, seconds: float) -> Trial:
        """The stage's trial. Only a user's choices are loaded here, in order to be checked.

        Loading ours would start Numba in this process as well as in the worker.
        """
        solvers, sets = self._catalog["solver"], self._catalog["constraint_set"]
        spec = solver_spec(stage.solver, solvers) if stage.is_users else self._our_spec(stage)
        is_logdet = spec.target == LOGDET
        if self._constraints:
            name = self._constraints
        elif is_logdet:
            name = formulation_for_logdet(self._graph)
        else:
            name = "doubly_stochastic"
        # A long set-up must not take the time of the stages that follow.
        count_setup = is_logdet and not stage.is_users
        protocol = Protocol(self._seed, time_limit=seconds, count_setup=count_setup)
        # A catalog entry without a class of its own is a variant of the formulation on arcs.
        has_class = ":" in name or "target" in sets.get(name, {})
        if is_logdet and not has_class:
            # On thousands of nodes the arcs' determinant itself overflows.
            protocol = replace(protocol, objective="logdet")
        if stage.is_users or not has_class:
            return Trial(self._case, formulation_spec(name, sets, protocol), 0, spec)
        options = {key: value for key, value in sets[name].items() if key != "description"}
        return Trial(self._case, FormulationSpec(name, name, options, protocol), 0, spec)

    def _our_spec(self, stage: Stage) -> SolverSpec:
        """A shipped solver, straight from the catalog: nothing is imported, checked or hashed."""
        options = resolve("solver", stage.solver, self._catalog["solver"])
        target, kind = options.pop("target"), options.pop("kind", "descent")
        for key in ("description", "libraries"):
            options.pop(key, None)
        return SolverSpec(stage.solver, stage.solver, target, kind, options)

    def _answer(self, turn: _Turn) -> Answer | None:
        """The answer, if a turn that has ended found a cycle or proved that there is none."""
        record = self._attempts[turn.name]
        if record.success:  # the worker's judge has checked the cycle on the graph
            number = {label: k for k, label in enumerate(self._graph.labels)}
            cycle = [number[label] for label in split_labels(record.solution)]
            return Answer("found", cycle, turn.name, attempts=self._attempts)
        if reason := self._proof(turn.trial, record):
            return Answer("no_cycle", None, turn.name, reason, attempts=self._attempts)
        return None

    def _proof(self, trial: Trial, record: TrialRecord) -> str | None:
        """Why there is no cycle, if this record leads to a proof."""
        if record.status != Status.INFEASIBLE:
            return None
        # The set-up of an exhaustive solver's trial can end as `infeasible` too.
        if trial.solver.target in EXHAUSTIVE and record.reason == SEARCHED_ALL:
            return record.reason
        # Any other `infeasible` may rest on floating point or on a user's constraints.
        return cover_obstruction(self._graph)

    def failure(self, seconds: float) -> Answer:
        """How each solver ended, once none has answered within the limit of `seconds`."""
        endings = [_ending(name, record) for name, record in self._attempts.items()]
        # A search that broke, or that memory cut short, says nothing of the graph.
        broke = any(
            record.status == Status.ERROR or (record.status == Status.SKIPPED and record.retry)
            for record in self._attempts.values()
        )
        reason = "; ".join(endings) or f"the {seconds:g} s had passed before a solver could start"
        return Answer("error" if broke else "none_found", reason=reason, attempts=self._attempts)


def _ending(solver: str, record: TrialRecord) -> str:
    sentence = f"{solver} ended with status {record.status.value}"
    return f"{sentence} ({record.reason})" if record.reason else sentence
