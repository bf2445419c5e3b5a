"""One trial from set-up to verdict: all of the harness that decides what its row says."""

import copy
import math
import random
import time
import typing
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hcbench.common.identity import digest, stream
from hcbench.common.stopwatch import Spent, Stopwatch
from hcbench.common.targets import load
from hcbench.plan import UNCOUNTED_KINDS, Trial
from hcbench.problems.cycle.task import ARCS
from hcbench.problems.task import CYCLE, Task
from hcbench.running.ending import Ending
from hcbench.running.posing import pose, pose_shared, rehearse
from hcbench.running.progress import Progress
from hcbench.running.records import TrialRecord
from hcsolvers.core.arrays import Array
from hcsolvers.core.method import run
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import Result, Status, Stop, TooLarge, Unsupported

OUR_FORMULATIONS = "hcbench.problems."  # how their targets begin


class Watcher(typing.Protocol):
    """Observes a trial without changing it, as a tracer or a replay does."""

    def begin(self, task: Task, problem: Problem, x0: Array) -> None:
        """Is called once, just before the solver starts from `x0`."""

    def see(self, x: Array, notes: Mapping[str, Any]) -> None:
        """Is called at each accepted iterate, with the notes that the solver gave."""


def failure(trial: Trial, status: Status, reason: str, progress: Progress | None) -> TrialRecord:
    """The record of a trial that left no point to judge."""
    ending = {Status.TIMEOUT: "budget", Status.SKIPPED: ""}.get(status, "other")
    measured = {} if progress is None else progress.measurements()
    retry = status == Status.ERROR
    return TrialRecord(trial.key, status, reason, ending=ending, retry=retry, **measured)


def _paying_for_answer(solve: Callable[..., Any], problem: Problem, x0: Array) -> Result:
    """Runs the solver, and charges one evaluation for its answer unless that point is paid for.

    The harness judges the point that a solver returns, just as it does each accepted iterate.
    Without the charge, the answer would be a guess outside the budget.
    """
    result = run(solve, problem, x0)
    was_cut_off_at_start = problem.stopped is not None and problem.iterate is None
    if was_cut_off_at_start or result.status in (Status.SKIPPED, Status.ERROR):
        return result
    ended_by_itself = problem.stopped is None
    is_free = ended_by_itself and _is_clipped_iterate(problem, result.x)
    if not is_free:
        problem.pay_for(result.x)
    return result


def _is_clipped_iterate(problem: Problem, x: Array) -> bool:
    """Whether x is exactly the last accepted iterate, clipped to the bounds on the variables.

    Ipopt relaxes the bounds slightly while it iterates, and may end by moving its last iterate back
    inside them. The result differs from a point that is paid for, but is determined by it and so is
    no new guess. A charge would make Ipopt's count one more than the evaluations that it asked for.
    The rule looks only at the point, and so holds for every solver alike.
    """
    if problem.iterate is None or problem.manifold is not None:
        return False
    return np.array_equal(x, np.clip(problem.iterate, problem.region.lower, problem.region.upper))


def _is_search(trial: Trial, ignores_start: bool) -> bool:
    """Whether the solver searches the graph directly, and so uses no formulation."""
    return ignores_start and trial.solver.kind in UNCOUNTED_KINDS


def _owes_set_up(trial: Trial, ignores_start: bool) -> bool:
    """Whether the set-up is the entrant's own work, as only that of a graph's formulation is.

    A search owes nothing for our formulations. But a user's formulation could do the searching, so
    its set-up is never free.
    """
    if trial.case.instance.kind != CYCLE:
        return False
    is_ours = trial.formulation.options.get("target", ARCS).startswith(OUR_FORMULATIONS)
    return not (is_ours and _is_search(trial, ignores_start))


def _rehearse(trial: Trial) -> None:
    rehearse(trial.formulation, trial.case.instance.data["graph"]["directed"])


class Attempt:
    """One run of a trial in this process: it poses the problem, calls the solver and judges.

    `memory` is the limit in bytes. `deadline`, on the clock of `time.monotonic`, cuts the solver's
    time limit short. After `run`, `task` and `result` hold as much as the trial has produced.
    """

    def __init__(
        self,
        trial: Trial,
        memory: float,
        progress: Progress,
        watcher: Watcher | None = None,
        deadline: float = math.inf,
    ) -> None:
        self._trial, self._memory, self._progress = trial, memory, progress
        self._watcher, self._deadline = watcher, deadline
        self.is_timed = True  # a debugger turns this off
        self.task: Task | None = None
        self.result: Result | None = None
        self._problem: Problem | None = None
        self._posing = Spent()  # the entrant's set-up, where that is off the solver's clock

    def run(self) -> TrialRecord:
        """Returns the trial's record. An exception is passed on, unless it refuses the problem."""
        try:
            return self._solve_and_judge()
        except Stop as stop:  # the constraints alone rule a cycle out
            return self.failed(stop.status, stop.message)
        except Unsupported as refusal:
            # A matrix's size may show only at the first evaluation.
            allowance = 1 if isinstance(refusal, TooLarge) else 0
            record = self._refused(str(refusal), allowance)
            return replace(record, retry=isinstance(refusal, TooLarge))

    def _refused(self, reason: str, allowance: int = 0) -> TrialRecord:
        """A refusal after more evaluations than the allowance is a failure, and not a skip.

        Skipped trials leave the totals, so a solver could otherwise drop those that it loses.
        """
        evaluations = self._progress.measurements()["nfev"]
        if evaluations <= allowance:
            return self.failed(Status.SKIPPED, reason)
        record = self.failed(Status.ERROR, f"it gave up after evaluation {evaluations}: {reason}")
        return replace(record, retry=False)

    def failed(self, status: Status, reason: str) -> TrialRecord:
        """The record of this attempt, if it has ended with no point to judge."""
        record = failure(self._trial, status, reason, self._progress)
        return replace(record, **self._caveats())

    def _caveats(self) -> dict[str, Any]:
        """What a reader must know to compare this row's counts with those of others."""
        if self._problem is None:
            return {}
        return {
            "read_graph": getattr(self._problem, "read_graph", False),
            "differences": "+".join(sorted(self._problem.differenced)),
        }

    def _set_up(self, ignores_start: bool, rng: np.random.Generator) -> tuple[Task, Array]:
        """Poses the problem and finds the start. With `count_setup`, that is on the clock."""
        instance, formulation = self._trial.case.instance, self._trial.formulation
        if instance.kind == CYCLE and formulation.protocol.count_setup:
            return self._set_up_on_clock(ignores_start, rng)
        return self._set_up_shared(ignores_start, rng)

    def _set_up_on_clock(self, ignores_start: bool, rng: np.random.Generator) -> tuple[Task, Array]:
        """Poses the problem for this trial alone. A search gets plain arcs, off the clock."""
        trial = self._trial
        is_search = _is_search(trial, ignores_start)
        if not is_search:
            _rehearse(trial)
            self._start_clocks()
        posed = pose(trial, self._memory, is_plain=is_search)
        self.task = posed.task
        return posed.task, posed.start(trial.start, rng, ignores_start)

    def _set_up_shared(self, ignores_start: bool, rng: np.random.Generator) -> tuple[Task, Array]:
        """Shares the problem with other trials, and notes what the entrant owes for its set-up."""
        trial = self._trial
        is_charged = _owes_set_up(trial, ignores_start)
        if is_charged:
            _rehearse(trial)
        posed = pose_shared(trial, self._memory)
        self.task = posed.task
        x0 = posed.start(trial.start, rng, ignores_start)
        if is_charged:
            self._posing = posed.spent
            self._progress.note_posing(self._posing.clock)
        return posed.task, x0

    def _start_clocks(self) -> None:
        self._stopwatch = Stopwatch()
        self._progress.start_clock()

    def _budget(self) -> Budget:
        protocol = self._trial.formulation.protocol
        until_deadline = max(self._deadline - time.monotonic(), 0.0)
        return Budget(
            protocol.max_evals or math.inf,
            min(protocol.seconds, until_deadline),
            self._memory,
            protocol.max_iterations or math.inf,
        )

    def _solve(self) -> tuple[Task, Array, Result]:
        """Sets the trial up and times its solver. Returns the task, the start and the result."""
        case, formulation, start, solver, is_blind = self._trial
        protocol, progress, watcher = formulation.protocol, self._progress, self._watcher
        solve = load(solver.target)
        if hasattr(solve, "load_library"):  # before the clock starts
            solve.load_library()
        # The solver is no part of the identity: all in a cell draw the same random numbers.
        identity = protocol.seed, case.family, case.instance.name, start
        ignores_start = getattr(solve, "ignores_start", False)
        task, x0 = self._set_up(ignores_start, stream("start", *identity))
        # For solvers that draw from the global generators, and not from `problem.rng`.
        global_seed = int(digest("global", *identity), 16) % 2**32
        random.seed(global_seed)
        np.random.seed(global_seed)

        def monitor(x: Array, notes: Mapping[str, Any]) -> bool:
            if watcher is not None:
                watcher.see(x, notes)
            return task.stops_at(x, notes)

        problem = self._problem = task.problem(
            budget=self._budget(),
            monitor=monitor,
            rng=stream("solver", *identity),
            counters=progress.counters,
            **({"is_blind": True} if is_blind else {}),
        )
        problem.region = problem.region.copy()  # the task's own is shared with other trials
        if watcher is not None:
            watcher.begin(task, problem, x0)
        options = copy.deepcopy(solver.options)  # a solver may change a list that it is given
        ending = Ending(problem, progress, interrupts=self.is_timed)
        solve = partial(ending.call, partial(solve, **options))
        if solver.kind not in UNCOUNTED_KINDS:
            solve = partial(_paying_for_answer, solve)
        if progress.is_solving:  # the set-up has used part of the time
            problem.shorten_time_limit(protocol.seconds - progress.seconds)
        else:
            self._start_clocks()
        try:
            if x0.size:
                result = task.solve(solve, problem, x0)
            else:
                result = Result(x0, Status.FOUND, "the constraints force every arc")
        finally:
            ending.close()
        return task, x0, result

    def _solve_and_judge(self) -> TrialRecord:
        task, x0, result = self._solve()
        self.result, progress = result, self._progress
        is_late = self.is_timed and progress.seconds > self._trial.formulation.protocol.seconds
        if is_late and result.status != Status.TIMEOUT:
            return self.failed(Status.TIMEOUT, "it answered after the time limit")
        if result.status == Status.SKIPPED:
            return self._refused(str(result.message))
        if result.status == Status.ERROR:
            return self.failed(Status.ERROR, str(result.message))
        # A formulation's rounding could find the cycle at this last call, so it is timed too.
        began = time.monotonic()
        verdict = task.judge(result.x, result.status)
        judging = time.monotonic() - began
        work_seconds = self._posing.work + self._stopwatch.read().work
        measured = progress.measurements()
        measured["total_seconds"] += judging
        return TrialRecord(
            self._trial.key,
            Status(result.status),
            str(result.message),
            variables=x0.size,
            **self._caveats(),
            **verdict._asdict(),
            start_value=task.start_value(x0) if verdict.success else None,
            work_seconds=work_seconds,
            **measured,
        )
