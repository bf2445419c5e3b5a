"""A few integers that a worker shares with its supervisor, and that outlast the worker."""

import mmap
import time
from typing import Any

from hcsolvers.core.problem import COUNTERS

# The slots are 64-bit integers: four times in nanoseconds, and then the counters.
_JOB_BEGAN, _SOLVER_BEGAN, _SOLVER_ENDED, _POSING, _CLOCKS = range(5)
SIZE = 8 * (_CLOCKS + len(COUNTERS))


class Progress:
    """When the job began, when its solver began and ended, and the problem's counters.

    They lie in the file `descriptor`, which both processes map into memory, so a trial that is
    killed still has its counts. The default is memory that is private to this process.
    """

    def __init__(self, descriptor: int = -1) -> None:
        self._memory = mmap.mmap(descriptor, SIZE)
        self._slots = memoryview(self._memory).cast("q")
        self.counters = self._slots[_CLOCKS:]

    def reset(self) -> None:
        """Sets all times and counters to 0, which for a time means "not yet"."""
        self._memory[:] = bytes(SIZE)

    def start_job(self) -> None:
        """Notes that the set-up begins."""
        self._slots[_JOB_BEGAN] = time.monotonic_ns()

    def start_clock(self) -> None:
        """Notes that the solver begins."""
        self._slots[_SOLVER_BEGAN] = time.monotonic_ns()

    def stop_clock(self) -> None:
        """Notes that the solver has ended."""
        self._slots[_SOLVER_ENDED] = time.monotonic_ns()

    def note_posing(self, seconds: float) -> None:
        """Notes what the formulation's set-up cost off the clock, in this trial or an earlier."""
        self._slots[_POSING] = round(1e9 * seconds)

    @property
    def is_solving(self) -> bool:
        """Whether the solver has begun and not yet ended."""
        return bool(self._slots[_SOLVER_BEGAN]) and not self.is_judging

    @property
    def is_judging(self) -> bool:
        """Whether the solver has ended."""
        return bool(self._slots[_SOLVER_ENDED])

    @property
    def seconds(self) -> float:
        """The time spent in the solver so far."""
        return self._seconds_between(self._slots[_SOLVER_BEGAN], self._slots[_SOLVER_ENDED])

    @property
    def setup_seconds(self) -> float:
        """The time spent in the job so far, before and after the solver."""
        before = self._seconds_between(self._slots[_JOB_BEGAN], self._slots[_SOLVER_BEGAN])
        return before + self._seconds_between(self._slots[_SOLVER_ENDED], 0)

    @staticmethod
    def _seconds_between(began: int, ended: int) -> float:
        """The length of a stage: 0 if it has not begun, and up to now if it has not ended."""
        if not began:
            return 0.0
        return ((ended or time.monotonic_ns()) - began) / 1e9

    def measurements(self) -> dict[str, Any]:
        """The counts and times so far, by the names of their fields in a `TrialRecord`."""
        times = {"seconds": self.seconds, "setup_seconds": self.setup_seconds}
        times["total_seconds"] = times["seconds"] + self._slots[_POSING] / 1e9
        return dict(zip(COUNTERS, self.counters, strict=True)) | times
