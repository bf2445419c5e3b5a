"""Runs jobs on a Dask cluster. Each Dask thread supervises a sandbox, as a local thread does."""

import contextlib
import itertools
import logging
import os
import pickle
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import Any

import dask.config
import dask.utils
import distributed

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.common.machine import environment, total_memory
from hcbench.running.jobs import Job, Record, RecordT, SettleJob, TrialJob
from hcbench.running.local import import_path
from hcbench.running.objects import Shipment
from hcbench.running.records import TrialRecord
from hcbench.running.sandbox import Sandbox
from hcsolvers.core.result import Status

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 15
IDLE_SECONDS = 10.0  # after this a sandbox closes itself, in case its sweep was killed
QUEUED_JOBS = 2000  # the most that the scheduler is given at a time
PATIENCE_SECONDS = 2.0  # with no result for this long, look whether there are any workers
# How long a sweep goes without workers before it gives up. A batch system's queue may hold the
# first one for hours. Once all have left, their jobs have most likely expired.
FIRST_WORKER_SECONDS, NEXT_WORKER_SECONDS = 48 * 3600.0, 600.0
# The key in Dask's configuration that replaces both, and the environment variable that sets it.
WAIT_KEY, WAIT_VARIABLE = "hcbench.wait", "DASK_HCBENCH__WAIT"
_dask: Any = distributed  # its functions are mostly untyped


class _Slot:
    """One Dask thread's sandbox for one sweep: a later sweep may bring newer solver code."""

    def __init__(self, folders: Sequence[str], objects: Shipment, home: str) -> None:
        # A command's relative paths start from the sweep's folder, where this machine has it.
        self.sandbox = Sandbox(folders, objects, home if os.path.isdir(home) else None)
        self._busy = threading.Lock()
        self._timer = threading.Timer(IDLE_SECONDS, self.close)

    @cached_property
    def environment(self) -> dict[str, str]:
        return environment()

    def run(self, job: Job[RecordT]) -> RecordT:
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
    job: Job[Record],
    sweep: str,
    folders: Sequence[str],
    objects: Shipment,
    home: str,
    fits_memory: bool,
) -> Record:
    """Runs on a Dask worker: passes the job to the sandbox of this thread and sweep."""
    slot = _slots.setdefault((sweep, threading.get_ident()), _Slot(folders, objects, home))
    if fits_memory and isinstance(job, TrialJob | SettleJob):
        job = replace(job, memory=total_memory() / 2)
    record = slot.run(job)
    if isinstance(record, TrialRecord):
        return replace(record, environment=slot.environment)
    return record


def _release(sweep: str) -> None:
    """Runs on a Dask worker: closes the sweep's sandboxes."""
    for key in [key for key in list(_slots) if key[0] == sweep]:
        if slot := _slots.pop(key, None):
            slot.sandbox.interrupt()
            slot.close()


def _chosen_wait() -> float | None:
    """The seconds for which the user wants a sweep to wait for workers, if the user has said."""
    if (given := dask.config.get(WAIT_KEY, None)) is None:
        return None
    with contextlib.suppress(ValueError, KeyError, IndexError):
        if (seconds := dask.utils.parse_timedelta(str(given))) > 0:
            return float(seconds)
    raise UsageError(f"{WAIT_VARIABLE} must be a time such as 90s, 30m or 12h, not {given!r}")


class DaskExecutor:
    """An `Executor` on the Dask scheduler at the address `scheduler`.

    Without an address, it starts a cluster of `workers` threads on this machine. With
    `fits_memory`, each job's limit on memory becomes the default of the machine that runs it.
    """

    def __init__(
        self,
        scheduler: str | None,
        workers: int,
        objects: Shipment | None = None,
        fits_memory: bool = False,
    ) -> None:
        self._fits_memory, self._chosen_wait = fits_memory, _chosen_wait()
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

    def map(self, jobs: Iterable[Job[RecordT]]) -> Iterator[RecordT]:
        """Yields each job's record, in the order in which the jobs end."""
        waiting, folders, home = iter(jobs), import_path(), os.getcwd()
        shared = self._sweep, folders, self._objects, home, self._fits_memory
        running: dict[Any, Job[RecordT]] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        while True:
            for job in itertools.islice(waiting, QUEUED_JOBS - len(running)):
                future = self._client.submit(_run, job, *shared, pure=False)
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

    def _longest_wait(self) -> float:
        """The seconds for which to wait, now that the cluster has no workers."""
        events = self._client.get_events("all")
        lost_some = any(event.get("action") == "remove-worker" for _, event in events)
        return self._chosen_wait or (NEXT_WORKER_SECONDS if lost_some else FIRST_WORKER_SECONDS)

    def _next_ended(self, ended: SimpleQueue[Any]) -> Any:
        """Waits for a future to end. With no workers, it says so, and in the end gives up."""
        empty_since: float | None = None
        while True:
            with contextlib.suppress(Empty):
                return ended.get(timeout=PATIENCE_SECONDS)
            if self._client.scheduler is None:
                raise ConnectionError("the Dask scheduler went away")
            address = self._client.scheduler.address
            if self._client.nthreads():
                empty_since = None
            elif empty_since is None:
                empty_since, seconds = time.monotonic(), self._longest_wait()
                wait = dask.utils.format_time(seconds)
                note(
                    f"waiting for workers for up to {wait}: the Dask scheduler at {address} has "
                    f"none. Start one with `dask worker {address}`, or press Ctrl-C"
                )
            elif time.monotonic() - empty_since > seconds:
                raise TimeoutError(
                    f"the Dask scheduler at {address} has had no workers for {wait}. Their batch "
                    "jobs may have expired, failed or be still in the queue. To wait longer, set "
                    f"an environment variable such as {WAIT_VARIABLE}=12h"
                )

    def close(self) -> None:
        """Cancels this sweep's jobs and ends its sandboxes. A user's own cluster keeps running."""
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(map(_dask.Future, list(self._client.futures))))
            self._client.run(_release, self._sweep, on_error="ignore")
        self._client.close()
        if self._cluster is not None:
            self._cluster.close()
