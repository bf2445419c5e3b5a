"""Runs jobs on a Dask cluster. Each Dask thread supervises a sandbox, as a local thread does."""

import contextlib
import itertools
import logging
import os
import pickle
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from queue import Empty, SimpleQueue
from typing import Any

import distributed

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.running.code.objects import Shipment
from hcbench.running.jobs import Answer, Job
from hcbench.running.local import import_path
from hcbench.running.sandbox import Sandbox
from hcsolvers.core.result import Status

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 15
IDLE_SECONDS = 10.0  # after this a sandbox closes itself, in case its sweep was killed
QUEUED_JOBS = 2000  # the most that the scheduler is given at a time
PATIENCE_SECONDS = 2.0  # with no result for this long, look whether there are any workers
_dask: Any = distributed  # its functions are mostly untyped


class _Slot:
    """One Dask thread's sandbox for one sweep: a later sweep may bring newer solver code."""

    def __init__(self, folders: Sequence[str], objects: Shipment, home: str) -> None:
        # A command's relative paths start from the sweep's folder, where this machine has it.
        self.sandbox = Sandbox(folders, objects, home if os.path.isdir(home) else None)
        self._busy = threading.Lock()
        self._timer = threading.Timer(IDLE_SECONDS, self.close)

    def run(self, job: Job[Answer]) -> Answer:
        self._timer.cancel()
        with self._busy:
            record = self.sandbox.run(job)
        self._timer = threading.Timer(IDLE_SECONDS, self.close)
        self._timer.daemon = True
        self._timer.start()
        return record

    def close(self) -> None:
        with self._busy:
            self.sandbox.close()


_slots: dict[tuple[str, int], _Slot] = {}  # by sweep and thread


def _run(
    job: Job[Answer], sweep: str, folders: Sequence[str], objects: Shipment, home: str
) -> Answer:
    """Runs on a Dask worker: passes the job to the sandbox of this thread and sweep."""
    slot = _slots.setdefault((sweep, threading.get_ident()), _Slot(folders, objects, home))
    return slot.run(job)


def _release(sweep: str) -> None:
    """Runs on a Dask worker: closes the sweep's sandboxes."""
    for key in [key for key in list(_slots) if key[0] == sweep]:
        if slot := _slots.pop(key, None):
            slot.sandbox.interrupt()
            slot.close()


class DaskExecutor:
    """An `Executor` on the Dask scheduler at the address `scheduler`.

    Without an address, it starts a cluster of `workers` threads on this machine.
    """

    def __init__(
        self, scheduler: str | None, workers: int, objects: Shipment | None = None
    ) -> None:
        self._sweep, self._cluster = uuid.uuid4().hex, None
        if scheduler is None:
            # Threads are enough: the trials themselves run in the sandboxes' processes.
            self._cluster = _dask.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        try:
            self._client = _dask.Client(scheduler or self._cluster, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach the Dask scheduler {scheduler}: {error}") from error
        # A task's result, so that it travels once to each worker and not with every job.
        self._objects = self._client.submit(pickle.loads, pickle.dumps(objects or {}), pure=False)

    def map(self, jobs: Iterable[Job[Answer]]) -> Iterator[Answer]:
        """Yields each job's record, in the order in which the jobs end."""
        waiting, folders, home = iter(jobs), import_path(), os.getcwd()
        running: dict[Any, Job[Answer]] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        while True:
            for job in itertools.islice(waiting, QUEUED_JOBS - len(running)):
                future = self._client.submit(
                    _run, job, self._sweep, folders, self._objects, home, pure=False
                )
                running[future] = job
                future.add_done_callback(ended.put)
            if not running:
                return
            future = self._next_ended(ended)
            job = running.pop(future)
            try:
                yield future.result()
            except Exception as error:
                if future.cancelled():
                    raise ConnectionError("the Dask scheduler went away") from error
                yield job.failed(Status.ERROR, f"{type(error).__name__} on the cluster: {error}")

    def _next_ended(self, ended: SimpleQueue[Any]) -> Any:
        """Waits for a future to end, and tells the user if the cluster has no workers."""
        had_workers = True
        while True:
            with contextlib.suppress(Empty):
                return ended.get(timeout=PATIENCE_SECONDS)
            if self._client.scheduler is None:
                raise ConnectionError("the Dask scheduler went away")
            has_workers = bool(self._client.nthreads())
            if had_workers and not has_workers:
                address = self._client.scheduler.address
                note(
                    f"waiting for workers: the Dask scheduler at {address} has none. "
                    f"Start one with `dask worker {address}`, or press Ctrl-C"
                )
            had_workers = has_workers

    def close(self) -> None:
        """Cancels this sweep's jobs and ends its sandboxes. A user's own cluster keeps running."""
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(map(_dask.Future, list(self._client.futures))))
            self._client.run(_release, self._sweep, on_error="ignore")
        self._client.close()
        if self._cluster is not None:
            self._cluster.close()
