"""Times work so that other programs on the machine do not count, and no work of its own is free.

Clock time alone will not do: beside a busy program a long trial takes twice as long, while a short
one may fit into a single turn on the processor. Nor will processor time, which leaves out all
waiting, as for a graphics card or a server. So

    work = max(clock time − time spent queueing for a processor, processor time),

where the last two include child programs. Only Linux tells of queueing and of living children.
"""

import contextlib
import os
import resource
import time
from collections.abc import Iterator
from typing import NamedTuple


class Spent(NamedTuple):
    """The seconds that something took by the clock, and those that count as its work."""

    clock: float = 0.0
    work: float = 0.0


class Stopwatch:
    """Runs from the moment at which it is made."""

    def __init__(self) -> None:
        self._children = _children_times()
        self._own = _own_times()

    def read(self) -> Spent:
        """The time so far."""
        clock, running, queueing = (
            now - then for now, then in zip(_own_times(), self._own, strict=True)
        )
        for thread, (ran, queued) in _children_times().items():
            had_run, had_queued = self._children.get(thread, (0.0, 0.0))
            running += ran - had_run
            queueing += queued - had_queued
        return Spent(clock, max(clock - queueing, running))


def _own_times() -> tuple[float, float, float]:
    """The clock, the processor time of all threads and ended children, and the queueing."""
    queued = _scheduled("/proc/thread-self")[1]
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic(), time.process_time() + ended.ru_utime + ended.ru_stime, queued


def _children_times() -> dict[str, tuple[float, float]]:
    """The time that each thread of each living descendant has run and has queued."""
    return {thread: _scheduled(thread) for thread in _threads_below("/proc/thread-self")}


def _threads_below(thread: str) -> Iterator[str]:
    for child in _words(f"{thread}/children"):
        with contextlib.suppress(OSError):  # it has ended meanwhile
            for number in os.listdir(tasks := f"/proc/{int(child)}/task"):
                yield f"{tasks}/{number}"
                yield from _threads_below(f"{tasks}/{number}")


def _scheduled(thread: str) -> tuple[float, float]:
    ran, queued, *_ = _words(f"{thread}/schedstat") or (0, 0)
    return int(ran) / 1e9, int(queued) / 1e9


def _words(path: str) -> list[bytes]:
    """The words of a small file, if there is one. `open` would take several times as long."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return os.read(descriptor, 65536).split()
        finally:
            os.close(descriptor)
    except OSError:
        return []
