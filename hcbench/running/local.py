"""Runs jobs on this machine: a thread supervises each sandbox."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Protocol

from hcbench.running.jobs import Job, RecordT
from hcbench.running.objects import Shipment
from hcbench.running.sandbox import Sandbox


class Executor(Protocol):
    """Runs jobs in parallel, each in a sandbox."""

    def map(self, jobs: Iterable[Job[RecordT]]) -> Iterator[RecordT]:
        """Yields each job's record, in the order in which the jobs end."""

    def close(self) -> None:
        """Abandons any unfinished jobs, and ends the workers."""


def import_path() -> list[str]:
    """This process's import path, made absolute so that it holds in any working folder."""
    return [str(Path(folder).absolute()) for folder in sys.path]


class LocalExecutor:
    """An `Executor` with `workers` processes on this machine, each of which is sent `objects`."""

    def __init__(self, workers: int, objects: Shipment | None = None) -> None:
        self._sandboxes = [Sandbox(import_path(), objects) for _ in range(workers)]
        self._threads = ThreadPoolExecutor(workers)
        self._is_closed = False

    def map(self, jobs: Iterable[Job[RecordT]]) -> Iterator[RecordT]:
        """Yields each job's record, in the order in which the jobs end."""
        waiting = deque(jobs)
        ended: SimpleQueue[RecordT | Future[None]] = SimpleQueue()

        # A future for each job would cost a tenth of a fast trial.
        def supervise(sandbox: Sandbox) -> None:
            while not self._is_closed:
                try:
                    job = waiting.popleft()
                except IndexError:
                    return
                ended.put(sandbox.run(job))

        for sandbox in self._sandboxes:
            self._threads.submit(supervise, sandbox).add_done_callback(ended.put)
        # The queue holds the records, and the future of each thread that has finished.
        for _ in self._sandboxes:
            while not isinstance(item := ended.get(), Future):
                yield item
            item.result()  # raises what the thread raised

    def close(self) -> None:
        """Abandons any unfinished jobs, and ends the workers."""
        self._is_closed = True
        for sandbox in self._sandboxes:
            sandbox.interrupt()
        self._threads.shutdown(cancel_futures=True)
        for sandbox in self._sandboxes:
            sandbox.close()
