"""Watches a trial that runs in this process: its points, its time limit and its breakpoints."""

import contextlib
import faulthandler
import math
import os
import pdb
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping, Sequence
from types import FrameType
from typing import Any

import numpy as np

from hcbench.common.log import note
from hcbench.problems.task import Task
from hcbench.running.progress import Progress
from hcbench.running.records import WeightedEdges
from hcbench.running.sandbox import GRACE_SECONDS
from hcbench.running.tracing import Tracer, weighted_edges
from hcbench.running.trial import Attempt
from hcbench.store.iterate import Iterate
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status

KEPT_POINTS = 240  # for pictures; a longer run keeps every second one, and so on


class Observer(Tracer):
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
