"""Reruns one stored trial in this process, where it can be watched and debugged."""

import bdb
import contextlib
import faulthandler
import math
import os
import pdb
import signal
import sys
import threading
import traceback
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import FrameType
from typing import Any

import numpy as np

from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.common.machine import environment, total_memory
from hcbench.common.targets import load
from hcbench.plan import Code, Plan, Trial
from hcbench.problems.task import Task
from hcbench.running.code.dependencies import read_again, with_dependencies
from hcbench.running.jobs import error_record
from hcbench.running.objects import code_of, restore_objects
from hcbench.running.planning import with_code
from hcbench.running.programs.solver import program_ready
from hcbench.running.progress import Progress
from hcbench.running.records import TrialRecord, WeightedEdges
from hcbench.running.sandbox import GRACE_SECONDS
from hcbench.running.tracing import Tracer, weighted_edges
from hcbench.running.trial import Attempt
from hcbench.running.trust import plan_of
from hcbench.store.differences import changed_values, solver_differences, task_code_differences
from hcbench.store.iterate import Iterate
from hcbench.store.recorder import DISPROVED
from hcbench.store.store import Store
from hcbench.store.table import judge_row
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import COUNTERS, Problem
from hcsolvers.core.result import Status

COMPARED = ("status", "success", *COUNTERS, "objective", "solution")
KEPT_POINTS = 240  # for pictures; a longer run keeps every second one, and so on


@dataclass(frozen=True)
class Replay:
    """A trial as it ran this time, and how it differs from the stored row."""

    record: TrialRecord
    error: BaseException | None
    iterates: list[Iterate]  # the start, each accepted iterate, and a returned point that is new
    points: dict[int, WeightedEdges]  # by iteration
    stored: dict[str, Any] | None  # the row that it repeats
    differences: list[str]
    causes: list[str]  # what may explain them


def find_trial(
    plan: Plan,
    instance: str,
    solver: str,
    start: int = 0,
    constraints: str | None = None,
    family: str | None = None,
) -> Trial:
    """Returns the trial that these names pick out, and refuses unknown or ambiguous names."""
    families = {case.family for case in plan.cases}
    if family is not None and family not in families:
        raise unknown("family", family, families)
    cases = [case for case in plan.cases if family in (None, case.family)]
    named = [case for case in cases if case.instance.name == instance]
    if not named:
        raise unknown("instance", instance, {case.instance.name for case in cases})
    if len(named) > 1:
        owners = " and ".join(case.family for case in named)
        raise UsageError(
            f"{owners} each have an instance {instance!r}; choose with --family (family= in Python)"
        )
    solvers = {spec.name: spec for spec in plan.solvers}
    if solver not in solvers:
        raise unknown("solver", solver, solvers)
    if start not in range(plan.starts):
        raise UsageError(f"there is no start {start!r}; they run from 0 to {plan.starts - 1}")
    narrowed = replace(plan, cases=named, starts=1, solvers=[solvers[solver]])
    trials = {trial.formulation.name: trial for trial in narrowed.trials()}
    if constraints is None:
        constraints = next(iter(trials))
        if len(trials) > 1:
            note(
                f"replaying under {constraints}; --constraints (constraints= in Python) "
                f"chooses from {', '.join(trials)}"
            )
    if constraints not in trials:
        raise unknown("formulation", constraints, trials)
    return trials[constraints]._replace(start=int(start))  # it may be NumPy's, from a table


def replay(store: Store, plan: Plan, trial: Trial, is_timed: bool = True) -> Replay:
    """Runs today's code on the stored instance, options, protocol and random streams.

    It runs whatever the trial names, so call `require_trust` first.
    """
    restore_objects(store.folder, plan_of(plan, trial))
    load(trial.solver.target)  # a solver that is gone is bad input, not a trial's error
    load(trial.formulation.options.get("target", trial.solver.target))
    progress, gigabytes = Progress(), plan.config.get("memory_limit")
    memory = 1e9 * gigabytes if gigabytes else total_memory() / 2
    observer = _Observer(progress, trial.formulation.protocol.seconds)
    # Trials with one id share the posed problem, and an earlier replay's may predate an edit.
    unshared = trial._replace(formulation=replace(trial.formulation, id=uuid.uuid4().hex))
    attempt = observer.attempt = Attempt(unshared, memory, progress, observer)
    attempt.is_timed = is_timed
    error = None
    progress.start_job()
    try:
        with program_ready(trial.solver, keep=False), observer.debuggable():
            record = attempt.run()
    except (KeyboardInterrupt, bdb.BdbQuit):
        raise KeyboardInterrupt from None
    except BaseException as raised:  # a solver may call sys.exit()
        record, error = error_record(attempt, raised), raised
    record = replace(record, key=trial.key, trace=observer.finish())
    stored = next(iter(store.latest_rows([trial.key])), None)
    differences = [] if stored is None else _differences(stored, record)
    causes = _causes(store, plan, trial, stored, record) if stored and differences else []
    iterates, points = observer.history(record.trace or ())
    success, ending = judge_row(store, plan, trial, record.to_row())
    record = replace(record, success=success, ending=ending)
    return Replay(record, error, iterates, points, stored, differences, causes)


class _Observer(Tracer):
    """A tracer that also keeps points, and enforces the time limit until a debugger starts."""

    attempt: Attempt

    def __init__(self, progress: Progress, seconds: float) -> None:
        super().__init__(progress)
        self._seconds = seconds
        self._points: dict[int, Array] = {}
        self._stride = 1
        self._has_alarm = threading.current_thread() is threading.main_thread()

    def begin(self, task: Task, problem: Problem, x0: Array) -> None:
        super().begin(task, problem, x0)
        self._points[0] = x0.copy()
        if self.attempt.is_timed:
            self._set_alarm(self._seconds + GRACE_SECONDS)
        else:
            problem.lift_time_limit()

    def see(self, x: Array, notes: Mapping[str, Any]) -> None:
        super().see(x, notes)
        if len(self._points) >= KEPT_POINTS:
            self._stride *= 2
            self._points = {k: point for k, point in self._points.items() if k % self._stride == 0}
        if len(self._iterates) % self._stride == 0:
            self._points[len(self._iterates)] = x.copy()

    def history(self, trace: Sequence[Iterate]) -> tuple[list[Iterate], dict[int, WeightedEdges]]:
        """All the iterates from the start on, and the kept points as weights on edges."""
        if not self._points:  # it ended before it had a start
            return [], {}
        points, result, accepted = self._points, self.attempt.result, self._problem.iterate
        iterates = [self._unreported(0, points[0]), *trace]
        if accepted is not None:
            points[len(trace)] = accepted
        if result is not None and not np.array_equal(result.x, points[len(trace)]):
            points[len(iterates)] = result.x
            iterates.append(self._unreported(len(iterates), result.x))
        weighted = {iteration: weighted_edges(self._task, x) for iteration, x in points.items()}
        return iterates, {iteration: own for iteration, own in weighted.items() if own is not None}

    def _unreported(self, iteration: int, x: Array) -> Iterate:
        """The record of a point that the solver did not report: its start or its result."""
        spent = (self._problem.counts["nfev"], self._progress.seconds) if iteration else (0, 0.0)
        return Iterate(iteration, *spent, self.objective_at(x), self.vertex_distance(x), {})

    @contextlib.contextmanager
    def debuggable(self) -> Iterator[None]:
        """Installs the hooks for `breakpoint()`, crashes and the time limit, for a block."""
        with contextlib.ExitStack() as undo:
            undo.callback(sys.settrace, sys.gettrace())
            undo.callback(setattr, sys, "breakpointhook", sys.breakpointhook)
            self._enter_debugger, sys.breakpointhook = sys.breakpointhook, self._at_breakpoint
            if not faulthandler.is_enabled() and sys.__stderr__ is not None:
                faulthandler.enable(sys.__stderr__)
                undo.callback(faulthandler.disable)
            if self._has_alarm:
                former_handler = signal.signal(signal.SIGALRM, self._at_alarm)
                undo.callback(signal.signal, signal.SIGALRM, former_handler)
                undo.callback(self._set_alarm, 0.0)
            yield

    def _set_alarm(self, seconds: float) -> None:
        if self._has_alarm and math.isfinite(seconds):
            signal.setitimer(signal.ITIMER_REAL, seconds)

    def _at_alarm(self, _number: int, frame: FrameType | None) -> None:
        if self._progress.is_solving:
            stack = "".join(traceback.format_stack(frame, limit=5))
            note(f"the time limit passed, and the solver was here:\n{stack}")
            self._problem.stop(Status.TIMEOUT, f"the limit is {self._seconds:g} s")

    def _at_breakpoint(self, *arguments: Any, **keywords: Any) -> None:
        self.attempt.is_timed = False
        self._set_alarm(0.0)
        if self._points:
            self._problem.lift_time_limit()
        if self._enter_debugger is sys.__breakpointhook__ and "PYTHONBREAKPOINT" not in os.environ:
            pdb.Pdb().set_trace(sys._getframe(1))  # in the solver's frame, and not in this one
        else:
            self._enter_debugger(*arguments, **keywords)


def _differences(stored: Mapping[str, Any], record: TrialRecord) -> list[str]:
    row, found = record.to_row(), []
    for name in COMPARED:
        before, now = stored[name], row[name]
        both_nan = str(before) == "nan" and str(now) == "nan"
        if before == now or both_nan:
            continue
        if name == "solution":
            found.append("the solution differs")
        else:
            found.append(f"{name} was {before}, and is now {now}")
    return found


def _causes(
    store: Store, plan: Plan, trial: Trial, stored: Mapping[str, Any], record: TrialRecord
) -> list[str]:
    """What may explain why the replay differs from the stored row."""
    if stored["reason"].startswith(DISPROVED):
        return ["the sweep did not run this trial, since the graph has no Hamiltonian cycle"]
    solver, then = trial.solver, replace(plan, formulations=[trial.formulation])
    today = replace(solver, code=code_of([solver.target]) if solver.code.digest else Code())
    if declared := solver.code.dependencies:
        today = replace(today, code=with_dependencies(today.code, read_again(declared)))
    causes = [f"{solver.name}: {text}" for text in solver_differences(solver, today)]
    now = replace(then, formulations=[with_code(trial.formulation, {trial.case.instance.kind})])
    causes += task_code_differences(then, now)
    if Status.TIMEOUT in (stored["status"], record.status):
        causes.append("a time limit ends a run wherever it happens to be")
    if stored["reason"].startswith(("out of memory", "the worker process")):
        causes.append("the sweep lost its worker process, and a replay has no limit on memory")
    before = store.runs.latest().get(stored["run"], {}).get("environment", {})
    here = environment()
    shared = [key for key in here if key in before and key not in ("cores", "git_commit")]
    causes += changed_values(*({key: own[key] for key in shared} for own in (before, here)))
    return causes or [
        "the code and versions are the same, so the solver may depend on the clock, a file "
        "that depends_on lacks, random numbers that are not problem.rng's, the order of a set, "
        "or an earlier trial"
    ]
