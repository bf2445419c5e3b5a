"""Stops a solver that carries on after its trial has ended, as one with a bare `except:` does."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from hcbench.running.progress import Progress
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status

TIDYING_SECONDS = 0.5  # for a solver to return by itself
REPEAT_SECONDS = 0.001  # between interruptions after that


class Ending:
    """Stops the clock when a problem ends its run, and interrupts the solver until it returns.

    An interruption raises the problem's `Stop` wherever the solver is, so sooner or later one falls
    outside the solver's `try`. Python delivers signals only to the main thread.
    """

    def __init__(self, problem: Problem, progress: Progress, interrupts: bool) -> None:
        self._problem, self._progress, self._interrupts = problem, progress, interrupts
        self._displaced: tuple[Any, tuple[float, float]] | None = None  # a handler and its timer
        problem._on_stop = self._begin

    def call(self, solve: Callable[..., Any], problem: Problem, x0: Array) -> Any:
        """Calls the solver. Only code that runs inside this call is interrupted."""
        return solve(problem, x0)

    def close(self) -> None:
        """Stops the clock if it still runs, and gives the process's one timer back."""
        if self._progress.is_solving:
            self._progress.stop_clock()
        self._problem._on_stop = lambda: None
        if self._displaced is not None:
            handler, timer = self._displaced
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)
            signal.setitimer(signal.ITIMER_REAL, *timer)

    def _begin(self) -> None:
        assert self._problem.stopped is not None
        if self._problem.stopped.status != Status.TIMEOUT:  # a late solver may still be killed
            self._progress.stop_clock()
        if self._interrupts and threading.current_thread() is threading.main_thread():
            timer = signal.setitimer(signal.ITIMER_REAL, TIDYING_SECONDS, REPEAT_SECONDS)
            self._displaced = signal.signal(signal.SIGALRM, self._interrupt), timer

    def _interrupt(self, _number: int, frame: FrameType | None) -> None:
        while frame is not None and frame.f_code is not Ending.call.__code__:
            frame = frame.f_back
        if frame is not None:
            self._problem.check_running()
