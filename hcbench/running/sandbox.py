"""Runs jobs in a separate process, which is killed and replaced when a job hangs or crashes."""

import contextlib
import math
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import psutil

from hcbench.common.machine import WORKER_ENVIRONMENT
from hcbench.running.jobs import SETUP_SECONDS, TRACEBACK_CHARACTERS, Job, RecordT, TrialJob
from hcbench.running.messages import Sender
from hcbench.running.objects import Shipment
from hcbench.running.programs.solver import Command, command_of
from hcbench.running.progress import SIZE, Progress
from hcbench.running.records import TrialRecord
from hcsolvers.core.result import Status

WORKER = Path(__file__).with_name("worker.py")
POLL_SECONDS = 0.05
CENSUS_SECONDS = 0.2  # between searches for a worker's children, each of which costs milliseconds
GRACE_SECONDS = 0.25  # lets a solver that is between evaluations stop by itself, with its point
JUDGING_SECONDS = 0.5  # past a deadline, to judge that point
EXIT_SECONDS = 1.0  # for the guardian of a dead worker to report its exit code
INTERRUPTED = "interrupted"  # the reason in the record of a job that `interrupt` ended


class _Failure(Exception):
    """The worker has died or must be killed, and so will give no record."""

    def __init__(self, status: Status, reason: str) -> None:
        self.status, self.reason = status, reason


class _Worker:
    """The supervisor's handle on a worker process and its guardian (see `worker.py`)."""

    def __init__(self, import_path: Sequence[str], folder: str | None) -> None:
        self.connection, theirs = Pipe()
        self._crash_log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `close`)
        self._watch_log, self._sightings = tempfile.TemporaryFile(), b""  # noqa: SIM115
        with theirs, tempfile.TemporaryFile() as shared:
            shared.write(bytes(SIZE))
            shared.flush()
            self.progress = Progress(shared.fileno())
            descriptors = [
                own.fileno() for own in (theirs, shared, self._crash_log, self._watch_log)
            ]
            self.guardian = subprocess.Popen(
                [sys.executable, "-P", str(WORKER), *map(str, descriptors)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | WORKER_ENVIRONMENT,
                cwd=folder,
                pass_fds=descriptors,
                start_new_session=True,
            )
        self.connection.send(list(import_path))
        self.sender = Sender()
        self._answers = select.poll()  # `Connection.poll` would build one for each call
        self._answers.register(self.connection, select.POLLIN)
        self.is_ready = False
        self.programs: dict[Command, int] = {}  # the session of each that it keeps between trials
        self._idle_sessions: set[int] = set()
        self._processes: list[psutil.Process] = []
        self._listed_at = -math.inf

    @property
    def is_dead(self) -> bool:
        return self.guardian.poll() is not None

    def has_answered(self, seconds: float) -> bool:
        return bool(self._answers.poll(1000 * seconds))

    def begin(self, job: Job[RecordT]) -> None:
        """Clears the last job's progress, and notes which programs are no part of this one."""
        self.progress.reset()
        own = command_of(job.trial.solver) if isinstance(job, TrialJob) else None
        self._idle_sessions = {s for command, s in self.programs.items() if command != own}

    def uses_over(self, limit: float) -> bool:
        """Whether the worker and the processes that it has started hold more bytes than this.

        The programs of other solvers, which only wait for their next trial, do not count.
        """
        if time.monotonic() - self._listed_at > CENSUS_SECONDS:
            self._listed_at = time.monotonic()
            with contextlib.suppress(psutil.Error):
                self._processes = psutil.Process(self.guardian.pid).children(recursive=True)
        processes = [own for own in self._processes if _session(own) not in self._idle_sessions]
        if _total_bytes(processes, _resident_bytes) <= limit:
            return False
        # Forked processes share pages, which only the slower measure counts once.
        alone = len(processes) == 1
        return alone or _total_bytes(processes, _proportional_bytes) > limit

    def cause_of_death(self) -> str:
        """Says how the worker ended, for the reason in a record."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.guardian.wait(EXIT_SECONDS)
        assert self.guardian.stdout is not None
        if self.guardian.returncode is None:
            return "the worker process stopped answering"
        # The guardian prints the worker's exit code, unless it has been killed itself.
        code = self.guardian.returncode or int(self.guardian.stdout.read())
        if code >= 0:
            return f"the worker process exited with code {code}"
        hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        return f"the worker process died of signal {-code} ({signal.strsignal(-code)}){hint}"

    def with_sightings(self, record: RecordT) -> RecordT:
        """Adds to a trial's record all that the worker has loaded so far, even if it has died."""
        if not isinstance(record, TrialRecord):
            return record
        log = self._watch_log.fileno()
        if (size := os.fstat(log).st_size) > len(self._sightings):
            self._sightings = os.pread(log, size, 0)
        return replace(record, sightings=self._sightings)

    def crash_traceback(self) -> str:
        return os.pread(self._crash_log.fileno(), TRACEBACK_CHARACTERS, 0).decode(errors="replace")

    def close(self) -> None:
        """Has the guardian kill the worker and its descendants, and waits for that."""
        # A line, and not only a closed pipe: a fork of this process may hold the pipe open.
        self.guardian.communicate(b"\n")
        self.connection.close()
        self._crash_log.close()
        self._watch_log.close()


def _session(process: psutil.Process) -> int | None:
    try:
        return os.getsid(process.pid)
    except OSError:
        return None


def _resident_bytes(process: psutil.Process) -> int:
    return int(process.memory_info().rss)


def _proportional_bytes(process: psutil.Process) -> int:
    """The process's memory, with each shared page divided among the processes that share it.

    Where the system does not tell, as macOS does not for other processes, pages count in full.
    """
    try:
        usage = process.memory_full_info()
    except psutil.AccessDenied:
        return _resident_bytes(process)
    return int(getattr(usage, "pss", usage.rss))


def _total_bytes(
    processes: Iterable[psutil.Process], measure: Callable[[psutil.Process], int]
) -> int:
    """The memory that the processes hold. Those that have ended count for nothing."""
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += measure(process)
    return total


class Sandbox:
    """Runs one job at a time in a worker process, and enforces the job's limits.

    The worker starts with the first job. It is sent `objects`, and runs in `folder` or else in the
    working folder. Only `interrupt` may be called from a second thread.
    """

    def __init__(
        self, import_path: Sequence[str], objects: Shipment | None = None, folder: str | None = None
    ) -> None:
        self._import_path, self._objects, self._folder = import_path, objects or {}, folder
        self._worker: _Worker | None = None
        self._interrupted = False

    def run(self, job: Job[RecordT]) -> RecordT:
        """Returns the job's record, which is `job.failed(...)` if the worker dies or is killed."""
        if self._worker is not None and self._worker.is_dead:
            self.close()  # it died between jobs, through no fault of this one
        worker = self._worker = self._worker or _Worker(self._import_path, self._folder)
        worker.begin(job)
        try:
            record, left_processes, worker.programs = self._exchange(worker, job)
        except _Failure as failure:
            record = job.failed(failure.status, failure.reason, worker.progress)
            if isinstance(record, TrialRecord) and failure.status == Status.ERROR:
                record = replace(record, traceback=worker.crash_traceback())
            record = worker.with_sightings(record)
            self.close()
            return record
        record = worker.with_sightings(record)
        if left_processes:  # they would take memory and time from the trials that follow
            self.close()
        return record

    def _exchange(self, worker: _Worker, job: Job[RecordT]) -> tuple[Any, bool, dict[Command, int]]:
        """Sends the job, and returns the worker's reply, which `worker.serve` describes."""
        try:
            if not worker.is_ready:  # sending a large job would block until it is
                self._receive(worker, job)
                worker.connection.send(self._objects)
                worker.is_ready = True
            worker.connection.send_bytes(worker.sender.pack(job))
            return self._receive(worker, job)
        except (EOFError, ConnectionError):
            raise _Failure(Status.ERROR, worker.cause_of_death()) from None

    def _receive(self, worker: _Worker, job: Job[RecordT]) -> Any:
        """Waits for the worker's next message, and raises `_Failure` if a limit is passed."""
        asked = time.monotonic()
        while not worker.has_answered(POLL_SECONDS):
            if self._interrupted:
                raise _Failure(Status.ERROR, INTERRUPTED)
            if worker.is_dead:
                raise _Failure(Status.ERROR, worker.cause_of_death())
            if reason := _overtime(job, worker.progress):
                raise _Failure(Status.TIMEOUT, reason)
            if worker.uses_over(job.memory):
                reason = f"out of memory: killed above {job.memory / 1e9:.3g} GB"
                raise _Failure(Status.ERROR, reason)
            if not worker.is_ready and time.monotonic() - asked > SETUP_SECONDS:
                raise _Failure(Status.ERROR, "the worker process did not start")
        return worker.connection.recv()

    def interrupt(self) -> None:
        """Makes the present `run`, and any later one, give up within `POLL_SECONDS`."""
        self._interrupted = True

    def close(self) -> None:
        """Ends the worker, if there is one. A later job starts another."""
        if self._worker is not None:
            worker, self._worker = self._worker, None
            worker.close()


def _overtime(job: Job[RecordT], progress: Progress) -> str | None:
    """Which limit on time the job has passed, if any."""
    if progress.is_solving and progress.seconds > job.seconds + GRACE_SECONDS:
        return f"killed at the limit of {job.seconds:g} s"
    if progress.is_solving:
        stage = "solving"
    elif progress.is_judging:
        stage = "judging"
    else:
        stage = "setting up"
    if time.monotonic() > job.deadline + JUDGING_SECONDS:
        return f"killed at the time limit, while {stage}"
    if not progress.is_solving and progress.setup_seconds > job.setup_limit:
        return f"killed while {stage}, at the setup_limit of {job.setup_limit:g} s"
    return None
