"""The work that a worker does: run a trial, or settle whether a graph is Hamiltonian."""

import bdb
import math
import time
import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol, TypeAlias, TypeVar

from hcbench.common.calibration import calibration
from hcbench.common.privacy import without_private_names
from hcbench.common.targets import load
from hcbench.graphs.graph import Graph
from hcbench.plan import Case, Trial
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.running.code.code_guard import EditedDuringSweep, require_planned_code
from hcbench.running.programs.process import ProgramError
from hcbench.running.programs.solver import program_ready
from hcbench.running.progress import Progress
from hcbench.running.records import SettleRecord, TrialRecord
from hcbench.running.tracing import Tracer, weighted_edges
from hcbench.running.trial import Attempt, failure
from hcsolvers.core.result import Status

Record: TypeAlias = TrialRecord | SettleRecord
RecordT = TypeVar("RecordT", bound=Record)
RecordT_co = TypeVar("RecordT_co", bound=Record, covariant=True)

SETUP_SECONDS = 1800.0  # for all that a job does outside the solver, unless it has its own limit
SETTLE_GRACE_SECONDS = 5.0  # past settle_limit, for loading the libraries that search
TRACEBACK_CHARACTERS = 8000


class Job(Protocol[RecordT_co]):
    """What a sandbox runs, with the limits that the sandbox enforces."""

    @property
    def seconds(self) -> float:
        """The limit on the time in the solver."""

    @property
    def setup_limit(self) -> float:
        """The limit, in seconds, on the time before and after the solver."""

    @property
    def deadline(self) -> float:
        """When the whole job must end, on the clock of `time.monotonic`."""

    @property
    def memory(self) -> float:
        """The limit, in bytes, for the worker and the processes that it starts."""

    @property
    def targets(self) -> list[str]:
        """The code that the job runs, which may be a user's."""

    def run(self, progress: Progress, /) -> RecordT_co:
        """Does the work, in the worker process, and returns its record."""

    def failed(
        self, status: Status, reason: str, progress: Progress | None = None, /
    ) -> RecordT_co:
        """The record of a job that was skipped, or whose worker died or was killed."""


@dataclass(frozen=True)
class TrialJob:
    """The `Job` of running one trial."""

    trial: Trial
    memory: float
    trace: bool = False  # return each accepted iterate too
    setup_limit: float = SETUP_SECONDS
    deadline: float = math.inf
    keep_point: bool = False  # return the last point too, laid on the graph
    calibrates: bool = False  # time the calibration workload too

    @property
    def seconds(self) -> float:
        """The protocol's limit on the time in the solver."""
        return self.trial.formulation.protocol.seconds

    @property
    def targets(self) -> list[str]:
        """The targets of the trial's solver, and of its formulation or problem."""
        return [part.target for part in self.trial.parts.values()]

    def run(self, progress: Progress) -> TrialRecord:
        """Runs the trial. An exception becomes a record with the status `error`."""
        tracer = Tracer(progress) if self.trace else None
        attempt = Attempt(self.trial, self.memory, progress, tracer, self.deadline)
        try:
            self._load_planned_code()
            with program_ready(self.trial.solver):
                record = _calibrated(attempt) if self.calibrates else attempt.run()
            require_planned_code(self.trial)  # the trial may have imported more
        except (EditedDuringSweep, ProgramError) as error:
            record = attempt.failed(Status.ERROR, str(error))
        except BaseException as error:  # a solver may call sys.exit()
            record = error_record(attempt, error)
        if self.keep_point and attempt.result is not None:
            record = replace(record, last_point=weighted_edges(attempt.task, attempt.result.x))
        if tracer is not None:
            # Tracing gets half of the time left, so that it never makes a trial pass its limit.
            spare = (self.setup_limit - progress.setup_seconds) / 2
            trace = tracer.finish(until=min(self.deadline, time.monotonic() + spare))
            record = replace(record, trace=trace, setup_seconds=progress.setup_seconds)
        return _without_private_names(record)

    def _load_planned_code(self) -> None:
        load(self.trial.solver.target)
        if formulation := self.trial.formulation.options.get("target"):
            load(formulation)
        require_planned_code(self.trial)

    def failed(self, status: Status, reason: str, progress: Progress | None = None) -> TrialRecord:
        """The record of a trial that was skipped, or whose worker died or was killed."""
        record = _without_private_names(failure(self.trial, status, reason, progress))
        # The limit on set-up is no part of the protocol, so a run with a higher one tries again.
        if status == Status.TIMEOUT and progress is not None and not progress.is_solving:
            record = replace(record, retry=True)
        return replace(record, trace=()) if self.trace else record


@dataclass(frozen=True)
class SettleJob:
    """The `Job` of deciding whether a graph is Hamiltonian, by a search of `limit` seconds."""

    case: Case
    limit: float
    memory: float

    setup_limit, deadline = SETUP_SECONDS, math.inf

    @property
    def seconds(self) -> float:
        """When the search is killed. It stops by itself at `limit`, unless it is inside C code."""
        return self.limit + SETTLE_GRACE_SECONDS

    @property
    def targets(self) -> list[str]:
        """A search runs no code of a user's."""
        return []

    def run(self, _progress: Progress) -> SettleRecord:
        """Searches the graph, and returns the answer."""
        graph = Graph.from_json(self.case.instance.data["graph"])
        _progress.start_clock()
        answer = settle(graph, self.limit)
        _progress.stop_clock()
        return SettleRecord(self.case.id, answer.hamiltonian, answer.reason, self.limit)

    def failed(
        self, _status: Status, reason: str, _progress: Progress | None = None
    ) -> SettleRecord:
        """The record of a search that gave no answer. After a crash, the next run tries again."""
        if _status == Status.TIMEOUT:  # only a higher limit is worth another search
            return SettleRecord(self.case.id, None, f"not settled in {self.limit:g} s", self.limit)
        return SettleRecord(self.case.id, None, without_private_names(reason), 0.0)


def _calibrated(attempt: Attempt) -> TrialRecord:
    """Runs the attempt, and adds the mean of the workload's times before and after it."""
    before = calibration().workload_seconds()
    record = attempt.run()
    return replace(record, workload_seconds=(before + calibration().workload_seconds()) / 2)


def _without_private_names(record: TrialRecord) -> TrialRecord:
    """This is done in the worker, since on a cluster only the worker knows its host and home."""
    reason, traceback = map(without_private_names, (record.reason, record.traceback))
    return replace(record, reason=reason, traceback=traceback)


def error_record(attempt: Attempt, error: BaseException) -> TrialRecord:
    """The record of an attempt that raised `error`, with its traceback."""
    text = "".join(traceback.format_exception(error))
    if len(text) > TRACEBACK_CHARACTERS:
        half = TRACEBACK_CHARACTERS // 2
        text = f"{text[:half]}\n[...]\n{text[-half:]}"
    return replace(attempt.failed(Status.ERROR, _describe(error)), traceback=text)


def _describe(error: BaseException) -> str:
    """The exception, and the last line of the user's code (else of ours) that it passed."""
    if isinstance(error, bdb.BdbQuit):
        return "a sweep has no terminal for a debugger; use `hcbench replay`"
    frames = traceback.extract_tb(error.__traceback__)
    ours = {"hcbench", "hcsolvers", "site-packages"}
    theirs = [frame for frame in frames if ours.isdisjoint(Path(frame.filename).parts)]
    frame = (theirs or frames)[-1]
    cause = "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    return f"{cause}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
