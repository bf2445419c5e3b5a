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
from hcbench.common.targets import load
from hcbench.problems.task import Task, build_task
from hcbench.running.progress import Progress
from hcbench.running.records import TrialRecord
from hcbench.store.plan import UNCOUNTED_KINDS, Trial
from hcsolvers.core.arrays import Array
from hcsolvers.core.method import run
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import Result, Status, Stop, TooLarge, Unsupported

_latest_task: dict[tuple[str, str], Task] = {}  # consecutive trials mostly share one


class Watcher(typing.Protocol):
    """Looks on, and changes nothing."""

    def begin(self, task: Task, problem: Problem, x0: Array) -> None: ...

    def see(self, x: Array, notes: Mapping[str, Any]) -> None: ...


def failure(trial: Trial, status: Status, reason: str, progress: Progress | None) -> TrialRecord:
    """The record of a trial that left no point to judge."""
    return TrialRecord(
        trial.key,
        status,
        reason,
        ending={Status.TIMEOUT: "budget", Status.SKIPPED: ""}.get(status, "other"),
        retry=status == Status.ERROR,
        **({} if progress is None else progress.measurements()),
    )


def _paying_for_answer(solve: Callable[..., Any], problem: Problem, x0: Array) -> Result:
    """The point that a solver returns is judged, so it costs what an accepted one does."""
    result = run(solve, problem, x0)
    was_cut_off_at_start = problem.stopped is not None and problem.iterate is None
    if was_cut_off_at_start or result.status in (Status.SKIPPED, Status.ERROR):
        return result
    if problem.stopped is not None or not _is_clipped_iterate(problem, result.x):
        problem.pay_for(result.x)
    return result


def _is_clipped_iterate(problem: Problem, x: Array) -> bool:
    """Ipopt ends by moving its last iterate back inside the bounds, which makes no new guess."""
    if problem.iterate is None or problem.manifold is not None:
        return False
    return np.array_equal(x, np.clip(problem.iterate, problem.region.lower, problem.region.upper))


class Attempt:
    """`deadline`, on the clock of `time.monotonic`, cuts the solver's time limit short."""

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

    def run(self) -> TrialRecord:
        """What the solver raises is passed on, unless it is a refusal of the problem."""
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
        record = failure(self._trial, status, reason, self._progress)
        return replace(record, **self._marks())

    def _marks(self) -> dict[str, Any]:
        """What a reader must know to compare this row's counts with those of others."""
        if self._problem is None:
            return {}
        return {
            "read_graph": getattr(self._problem, "read_graph", False),
            "differences": "+".join(sorted(self._problem.differenced)),
        }

    def _shared_task(self) -> Task:
        case, conditions, _, _ = self._trial
        key = case.id, conditions.id
        if key not in _latest_task:
            _latest_task.clear()
            _latest_task[key] = build_task(
                case.instance, copy.deepcopy(conditions.rules), conditions.protocol, self._memory
            )
        return _latest_task[key]

    def _solve_and_judge(self) -> TrialRecord:
        case, conditions, start, solver = self._trial
        protocol, progress, watcher = conditions.protocol, self._progress, self._watcher
        task = self.task = self._shared_task()
        solve = load(solver.target)
        if hasattr(solve, "load_library"):  # before the clock starts
            solve.load_library()
        # The solver is no part of the identity: all in a cell draw the same random numbers.
        identity = protocol.seed, case.family, case.instance.name, start
        begin = task.placeholder_start if getattr(solve, "ignores_start", False) else task.start
        x0 = begin(start, stream("start", *identity))
        task.warm_up(x0)
        legacy_seed = int(digest("global", *identity), 16) % 2**32
        random.seed(legacy_seed)
        np.random.seed(legacy_seed)

        def monitor(x: Array, notes: Mapping[str, Any]) -> bool:
            if watcher is not None:
                watcher.see(x, notes)
            return task.stops_at(x, notes)

        problem = self._problem = task.problem(
            budget=Budget(
                protocol.max_evals or math.inf,
                min(protocol.seconds, max(self._deadline - time.monotonic(), 0.0)),
                self._memory,
                protocol.max_iterations or math.inf,
            ),
            monitor=monitor,
            rng=stream("solver", *identity),
            counters=progress.counters,
        )
        problem.region = problem.region.copy()  # the task's own is shared with other trials
        if watcher is not None:
            watcher.begin(task, problem, x0)
        options = copy.deepcopy(solver.options)  # a solver may change a list that it is given
        solve = partial(solve, **options)
        if solver.kind not in UNCOUNTED_KINDS:
            solve = partial(_paying_for_answer, solve)
        progress.start_clock()
        try:
            if x0.size:
                result = task.solve(solve, problem, x0)
            else:
                result = Result(x0, Status.FOUND, "the constraints force every arc")
        finally:
            progress.stop_clock()
        self.result = result
        is_late = self.is_timed and progress.seconds > protocol.seconds
        if is_late and result.status != Status.TIMEOUT:
            return self.failed(Status.TIMEOUT, "it answered after the time limit")
        if result.status == Status.SKIPPED:
            return self._refused(str(result.message))
        if result.status == Status.ERROR:
            return self.failed(Status.ERROR, str(result.message))
        verdict = task.judge(result.x, result.status)
        return TrialRecord(
            self._trial.key,
            Status(result.status),
            str(result.message),
            x0.size,
            **self._marks(),
            **verdict._asdict(),
            **progress.measurements(),
        )
