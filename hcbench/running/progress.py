"""A few integers that a worker shares with its supervisor, and that outlast the worker."""

import mmap
import time

from hcsolvers.core.problem import COUNTERS

SIZE = 8 * (2 + len(COUNTERS))


class Progress:
    """When the solver started and ended, and the problem's counters."""

    def __init__(self, descriptor: int = -1) -> None:
        self._memory = mmap.mmap(descriptor, SIZE)
        self._slots = memoryview(self._memory).cast("q")
        self.counters = self._slots[2:]

    def reset(self) -> None:
        self._memory[:] = bytes(SIZE)

    def start_clock(self) -> None:
        self._slots[0] = time.monotonic_ns()

    def stop_clock(self) -> None:
        self._slots[1] = time.monotonic_ns()

    @property
    def is_solving(self) -> bool:
        return bool(self._slots[0]) and not self._slots[1]

    @property
    def seconds(self) -> float:
        started, ended = self._slots[0], self._slots[1]
        return ((ended or time.monotonic_ns()) - started) / 1e9 if started else 0.0

    def measurements(self) -> dict[str, float]:
        return dict(zip(COUNTERS, self.counters, strict=True)) | {"seconds": self.seconds}
