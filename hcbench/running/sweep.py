"""Runs the trials of a plan that its store lacks."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import cache
from importlib.util import find_spec
from itertools import chain
from typing import Any

from tqdm import tqdm

from hcbench.common.log import note
from hcbench.config.settings import Settings
from hcbench.plan import UNCOUNTED_KINDS, Plan, Trial
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.problems.task import CYCLE
from hcbench.running.code.inputs import UNSTEADY, Inputs
from hcbench.running.code.source_digest import source_digest, users_sources
from hcbench.running.code.watch import SOURCE
from hcbench.running.jobs import Job, RecordT, SettleJob, TrialJob
from hcbench.running.local import Executor, LocalExecutor
from hcbench.running.objects import packed_for, save_objects, sources_for
from hcbench.running.order import in_running_order
from hcbench.running.records import TrialRecord
from hcbench.running.trust import sign_source
from hcbench.store.last_points import is_drawable, point_field, study_order
from hcbench.store.loads import Loads
from hcbench.store.recorder import Recorder
from hcbench.store.store import Store
from hcbench.store.traces import append_trace, trace_journal
from hcsolvers.core.result import Status


def run_missing(plan: Plan, store: Store, settings: Settings) -> int:
    """Runs the plan's trials that the store lacks, and returns their number.

    The caller holds the store's lock.
    """
    with closing(Runner(store, settings)) as runner:
        return runner.run_missing(plan)


class Runner:
    """Starts workers when they are first needed, and keeps them for further plans.

    Those plans may vary the options of the first one's solvers, but bring no other code.
    """

    def __init__(self, store: Store, settings: Settings, shows_progress: bool = True) -> None:
        self._store, self._settings, self._shows_progress = store, settings, shows_progress
        self._executor: Executor | None = None
        self._search_code = source_digest(f"{settle.__module__}:{settle.__name__}")
        self._inputs = Inputs()
        self._recorded: set[str] = set()  # the keys of the loads of this runner's own trials

    def run_missing(self, plan: Plan, draft: bool = False) -> int:
        """Settles the graphs' Hamiltonicity, runs the missing trials, and returns their number.

        The rows of a `draft` are stored, but join no revision until `record_drafts`.
        """
        settings = self._settings
        recorder = self._recorder(plan, draft)
        missing, searches = self._missing(plan, recorder), self._searches(plan, recorder)
        # A proof by other code is checked again. If it fails, the trials that it skipped must run.
        rechecks_proof = not recorder.disproved().keys().isdisjoint(job.case.id for job in searches)
        if not (missing or rechecks_proof):
            return 0
        for change in recorder.changes:
            note(change)
        for answer in self._run(plan, searches, "settling Hamiltonicity", "graph"):
            recorder.add_answer(answer.to_row() | {"code": self._search_code})
        if rechecks_proof:
            missing = self._missing(plan, recorder)
        disproved, runnable, skipped = recorder.disproved(), [], []
        for trial in in_running_order(missing):
            job = TrialJob(
                trial,
                settings.memory_bytes,
                settings.trace and not trial.is_blind,
                settings.setup_seconds,
                keep_point=_may_be_drawn(trial),
                calibrates=bool(settings.benchmark),
            )
            if reason := disproved.get(trial.case.id):
                skipped.append(job.failed(Status.SKIPPED, reason))
            else:
                runnable.append(job)
        # Skipped trials come last, so that they add no machine to those that ran the others.
        records = chain(self._run(plan, runnable, plan.name, "trial"), skipped)
        self._record(records, {job.trial.key: job for job in runnable}, recorder)
        return len(missing)

    def record_drafts(self, plan: Plan) -> None:
        """Makes a revision of a plan whose trials were all run as drafts."""
        self._recorder(plan, draft=False)

    def _record(
        self, records: Iterable[TrialRecord], jobs: Mapping[str, TrialJob], recorder: Recorder
    ) -> None:
        """Stores each trial's trace and row, under the run of the machine that ran it."""
        with ExitStack() as opened:
            traces = cache(
                lambda run: opened.enter_context(closing(trace_journal(self._store, run)))
            )
            smallest: dict[tuple[str, ...], Trial] = {}
            for record in records:
                if record.environment is not None:
                    recorder.credit(record.environment)
                loads: dict[str, Loads] = {}
                if job := jobs.get(record.key):
                    loads = self._loads_of(job.trial, record)
                    record = _unless_edited(job, record, loads.values())
                if record.trace:
                    append_trace(traces(recorder.run), record.key, record.trace)
                point = _kept_point(job.trial, record, smallest) if job else {}
                recorder.add_row(record.to_row() | point, loads)

    def _loads_of(self, trial: Trial, record: TrialRecord) -> dict[str, Loads]:
        """What each part of a trial that has just ended had loaded. New sources are stored."""
        self._inputs.add(record.sightings)
        loads = {role: self._inputs.loads_of(part.target) for role, part in trial.parts.items()}
        for own in loads.values():
            if own.key not in self._recorded:
                self._recorded.add(own.key)
                self._store.keep_sources(self._inputs.sources)
                sign_source(self._store, [own])
                for name in _unsteady(own):
                    note(f"the {name} changed during the sweep, so its trials will run again")
        return loads

    def _as_now(self, loads: Loads) -> Mapping[str, str]:
        is_of_this_run = loads.key in self._recorded
        return loads.inputs if is_of_this_run else self._inputs.as_now(loads.inputs)

    def _recorder(self, plan: Plan, draft: bool) -> Recorder:
        save_objects(self._store.folder, plan)
        sources = users_sources(plan) | sources_for(plan)
        return Recorder(self._store, plan, sources, self._settings.force, draft, self._as_now)

    def _missing(self, plan: Plan, recorder: Recorder) -> list[Trial]:
        """The trials to run. With `trace=true`, these include stored ones that lack a trace."""
        missing = recorder.missing_trials()
        if not self._settings.trace:
            return missing
        rows = self._store.latest_rows(plan.trials())
        untraced = {row["key"] for row in rows if row["nit"] and not row.get("traced")}
        if untraced := untraced - {trial.key for trial in missing}:
            note(f"trace=true: {len(untraced)} stored trials have no trace, and are run again")
        wanted = untraced | {trial.key for trial in missing}
        return [trial for trial in plan.all_trials() if trial.key in wanted]

    def _searches(self, plan: Plan, recorder: Recorder) -> list[SettleJob]:
        """Jobs for the graphs whose Hamiltonicity is open, or was disproved by other code."""
        jobs, settings = [], self._settings
        for case in plan.cases:
            if case.instance.kind == CYCLE and not case.instance.hamiltonian:
                earlier = recorder.answers.get(case.id, {"hamiltonian": None, "limit": 0.0})
                answer, limit = earlier["hamiltonian"], earlier["limit"]
                is_open = answer is None and limit < settings.settle_limit
                is_stale_proof = answer is False and earlier.get("code") != self._search_code
                if is_open or is_stale_proof:
                    limit = max(settings.settle_limit, limit)
                    jobs.append(SettleJob(case, limit, settings.memory_bytes))
        return jobs

    def _run(
        self, plan: Plan, jobs: Sequence[Job[RecordT]], title: str, unit: str
    ) -> Iterator[RecordT]:
        if not jobs:
            return
        self._executor = self._executor or _executor(self._settings, plan)
        with progress_bar(len(jobs), title, unit, self._shows_progress) as bar:
            for record in self._executor.map(jobs):
                yield record
                bar.update()

    def close(self) -> None:
        """Ends the workers."""
        if self._executor is not None:
            self._executor.close()


def _may_be_drawn(trial: Trial) -> bool:
    is_descent = trial.solver.kind not in (*UNCOUNTED_KINDS, "chance") and not trial.is_blind
    return is_descent and is_drawable(trial.case.instance)


def _kept_point(
    trial: Trial, record: TrialRecord, smallest: dict[tuple[str, ...], Trial]
) -> dict[str, Any]:
    """The row's field for its last point, if no failure so far comes before it in a report.

    `smallest` holds that failure for each entrant and family, so a store keeps few points.
    """
    has_failed = not record.success and record.status not in (Status.SKIPPED, Status.ERROR)
    if record.last_point is None or not has_failed:
        return {}
    cell = trial.solver.name, trial.formulation.name, trial.case.family
    smallest[cell] = min(smallest.get(cell, trial), trial, key=study_order)
    return point_field(*record.last_point) if smallest[cell] is trial else {}


def _unsteady(loads: Loads) -> list[str]:
    return [name for name, state in loads.inputs.items() if state == UNSTEADY]


def _unless_edited(job: TrialJob, record: TrialRecord, loads: Iterable[Loads]) -> TrialRecord:
    """The record, or an error if its code was edited: a table never mixes two versions."""
    for name in chain.from_iterable(map(_unsteady, loads)):
        kind, _, path = name.partition(" ")
        if kind == SOURCE:
            reason = f"{path} was edited during the sweep; run the sweep again"
            return job.failed(Status.ERROR, reason)
    return record


def _executor(settings: Settings, plan: Plan) -> Executor:
    if settings.executor == "dask":
        from hcbench.running.cluster import DaskExecutor

        fits_memory = settings.memory_limit is None
        return DaskExecutor(settings.scheduler, settings.workers, packed_for(plan), fits_memory)
    return LocalExecutor(settings.workers, packed_for(plan))


def progress_bar(total: int, title: str, unit: str, is_shown: bool = True) -> Any:
    """A tqdm bar: a widget in a notebook that has widgets, and otherwise a line of text."""
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    options: dict[str, Any] = {"total": total, "desc": title, "unit": unit, "disable": not is_shown}
    if in_notebook and find_spec("ipywidgets"):
        from tqdm.notebook import tqdm as widget

        return widget(**options)
    if in_notebook:  # stderr would be shown as an error
        return tqdm(file=sys.stdout, mininterval=0.2, **options)
    interval = 0.2 if sys.stderr.isatty() else 15.0  # a log file needs few lines
    return tqdm(mininterval=interval, maxinterval=60, **options)
