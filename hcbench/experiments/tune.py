"""Searches options on some instances, and tests the best against the defaults on others.

The options are one solver's or one formulation's, and `subjects.py` has all that differs.

Optuna keeps nothing between runs. Its sampler is seeded, so a second run proposes the same
settings, finds their rows in the store, and goes on from where the first one stopped. An edit to
the code therefore starts the search afresh, as it reruns a sweep.
"""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd
import yaml

from hcbench.analysis.summary import rated_trials
from hcbench.common.errors import Unavailable, UsageError
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.config.settings import Settings
from hcbench.experiments.compare import PairedResult, compare_trials
from hcbench.experiments.pipeline import publish, run_sweep
from hcbench.experiments.search_space import Range, default_values
from hcbench.experiments.subjects import Candidate, FormulationSubject, SolverSubject, Subject
from hcbench.plan import UNCOUNTED_KINDS, Case, Plan
from hcbench.running.code.dependencies import require_apart_from_results
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.planning import SolverEntry, check_trial_count
from hcbench.running.sweep import Runner, progress_bar
from hcbench.running.trust import sign
from hcbench.store.copies import originals
from hcbench.store.outputs import OutputFolder
from hcbench.store.store import Store
from hcbench.store.table import read_table

Goal: TypeAlias = Literal["evaluations", "success"]
SEARCH_SUFFIX = "-search"


@dataclass(frozen=True)
class Request:
    """What to tune, over which values, and to what end."""

    settings: Settings  # its name is that of the sweep on the held-out instances
    entry: SolverEntry | FormulationEntry
    space: Mapping[str, Range]
    goal: Goal
    candidates: int
    held_out: float  # the share of the instances
    output: Path  # the YAML file, whose stem names the tuned solver or formulation
    command: str
    is_default_space: bool = False  # the user named no ranges


@dataclass(frozen=True)
class Tuning:
    """The best setting that a search found, and how it compares with the defaults."""

    best: dict[str, Any]  # empty where nothing beat the defaults
    tried: int
    ruled_out: int
    on_training: PairedResult  # flatters the best, which was chosen on these rows
    on_held_out: PairedResult
    table: pd.DataFrame  # of the held-out trials
    store: Store


def tune(request: Request) -> Tuning:
    """Searches on the training instances, writes the best setting, and tests it on the rest."""
    if find_spec("optuna") is None:
        raise Unavailable("tuning needs the `tune` extra: pip install '.[tune]' in the clone")
    settings, entry = request.settings, request.entry
    _check(request)
    subject = _subject(request)
    request, plan, defaults = replace(request, space=subject.space), subject.plan, subject.defaults
    (solver,) = plan.solvers
    if request.goal == "evaluations" and solver.kind in UNCOUNTED_KINDS:
        raise UsageError(
            f"{solver.name} makes no counted evaluations; use --goal success "
            "(goal='success' in Python)"
        )
    require_apart_from_results(plan.codes(), settings.results_dir / settings.name)
    training, held_out = split(plan.cases, request.held_out, settings.protocol.seed)
    check_trial_count(instances=len(training), starts=plan.starts, settings=request.candidates)
    store = Store(settings.results_dir / settings.name)
    OutputFolder(request.output.parent).require_replaceable([request.output.name])
    note(f"tuning {entry.name} on {len(training)} instances, with {len(held_out)} held out")
    for name, own in request.space.items():
        note(f"  {name}: {own}")
    search_plan = replace(plan, name=plan.name + SEARCH_SUFFIX, cases=training)
    search = _Search(request, subject, search_plan)
    winner, rows = search.run()

    written = _write_entry(request, subject.as_entry(winner.grid), len(training))
    tuned = subject.from_entry(request.output.stem, written)
    test_plan = subject.with_candidates(replace(plan, cases=held_out), [defaults, tuned])
    table = run_sweep(settings, store, test_plan)
    return Tuning(
        winner.grid,
        len(search.losses) - 1,
        len(search.ruled_out),
        compare_trials(subject.rows(rows, defaults), subject.rows(rows, winner)),
        compare_trials(subject.rows(table, defaults), subject.rows(table, tuned)),
        table,
        store,
    )


def _subject(request: Request) -> Subject[Any]:
    entry, space, settings = request.entry, request.space, request.settings
    if isinstance(entry, FormulationEntry):
        return FormulationSubject(entry, space, settings, request.command)
    return SolverSubject(entry, space, settings, request.command, request.is_default_space)


def _check(request: Request) -> None:
    if request.settings.benchmark:
        raise UsageError(
            "a benchmark's frozen graphs are never tuned on; add benchmark=null and sizes=[..] "
            "to tune on other graphs of its families"
        )
    if request.settings.force:
        raise UsageError("tune takes no force=true; another name= starts a search afresh")
    if request.output.stem == request.entry.name:
        raise UsageError(
            f"--output (output= in Python) would give the tuned entry the name "
            f"{request.entry.name}, which the original has; choose another file name"
        )


def split(cases: list[Case], share: float, seed: int) -> tuple[list[Case], list[Case]]:
    """Divides the cases into those for training and those held out, which are `share` of them.

    Each family and size is divided as evenly as its count allows. Isomorphic copies count as one
    instance, and go to the same side.
    """
    firsts = originals(cases)
    different = [case for case in cases if case.id not in firsts]
    if len(different) < 2:
        raise UsageError(
            "tune needs at least 2 instances that are not isomorphic, to hold some out; "
            "raise count= or sizes="
        )

    def place(case: Case) -> tuple[str, int, str]:
        return case.family, case.instance.n, digest("held out", seed, case.id)

    total = len(different)
    wanted = min(max(round(share * total), 1), total - 1)
    # Systematic sampling: in the order of family and size, with a seeded shuffle within each, hold
    # out the k-th case whenever floor(k · wanted / total) is about to step up.
    chosen = {
        case.id
        for k, case in enumerate(sorted(different, key=place))
        if (k + 1) * wanted // total > k * wanted // total
    }
    chosen |= {copy for copy, first in firsts.items() if first.id in chosen}
    return [c for c in cases if c.id not in chosen], [c for c in cases if c.id in chosen]


def loss(rows: pd.DataFrame, goal: Goal) -> float:
    """Returns what the search minimizes. With S successes and E evaluations in N trials, it is

        E / S                    for the goal "evaluations", or infinity if S = 0;
        N − S + E / (E + 1)      for the goal "success".

    The last term is below 1, so it only breaks ties, in favour of fewer evaluations.
    """
    successes, evaluations = int(rows["success"].sum()), float(rows["nfev"].sum())
    if goal == "evaluations":
        return evaluations / successes if successes else math.inf
    return len(rows) - successes + evaluations / (evaluations + 1)


class _Search:
    """One search by Optuna's tree-structured Parzen estimator (TPE), on the training cases."""

    def __init__(self, request: Request, subject: Subject[Any], plan: Plan) -> None:
        self._request, self._subject, self._plan = request, subject, plan
        self._store = Store(request.settings.results_dir / plan.name)
        self._defaults: Candidate = subject.defaults
        self._candidates: dict[str, Candidate] = {}  # by id, as are the losses
        self.losses: dict[str, float] = {}
        self.ruled_out: set[str] = set()
        self._trials_run = 0

    def run(self) -> tuple[Candidate, pd.DataFrame]:
        """The best setting, and the rows of all. The defaults win a tie."""
        settings, store = self._request.settings, self._store
        with store.writing(), closing(Runner(store, settings, shows_progress=False)) as runner:
            try:
                self._evaluate(runner, self._defaults)
                self._propose(runner)
            except (KeyboardInterrupt, OSError):
                note("the trials that ended are kept; the same command goes on with the search")
                raise
            plan = self._subject.with_candidates(self._plan, list(self._candidates.values()))
            sign(store, plan)
            runner.record_drafts(plan)
            table, missing = read_table(store, plan)
            kept = len(table) - self._trials_run
            note(f"{plan.name}: {self._trials_run} trials run, {kept} already in the store")
            publish(store, plan, table, missing, report=False, tracking=settings.tracking)
        if not rated_trials(table)["success"].any():
            raise UsageError(
                f"no setting solved any training instance, so none is best; see "
                f"{store.folder / 'trials.csv'}, and try smaller sizes or a larger budget"
            )
        return self._candidates[min(self.losses, key=self.losses.__getitem__)], table

    def _propose(self, runner: Runner) -> None:
        import optuna

        request, space = self._request, self._request.space
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        seed = int(digest("tune", request.settings.protocol.seed), 16) % 2**32
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        # The defaults have been run already, so the sampler learns their loss if they are in range.
        known = default_values(request.entry)
        if all(name in known and known[name] in own for name, own in space.items()):
            study.enqueue_trial({name: own.parameter(known[name]) for name, own in space.items()})
            trial = study.ask()
            for name, own in space.items():
                own.suggest(trial, name)
            study.tell(trial, self.losses[self._defaults.id])
        with progress_bar(request.candidates, "search", "setting") as bar:
            for number in range(1, request.candidates + 1):
                trial = study.ask()
                point = {name: own.suggest(trial, name) for name, own in space.items()}
                candidate = self._subject.candidate(point, f"{request.entry.name}#{number}")
                study.tell(trial, self._evaluate(runner, candidate))
                bar.update()

    def _evaluate(self, runner: Runner, candidate: Candidate) -> float:
        """Runs a setting's missing trials, and returns its loss."""
        subject, key = self._subject, candidate.id
        if key in self.losses:
            return self.losses[key]
        alone = subject.with_candidates(self._plan, [candidate])
        self._trials_run += runner.run_missing(alone, draft=True)
        # Beside the defaults, which set the standard where an instance has no known best value.
        pair = {own.id: own for own in (self._defaults, candidate)}
        table = read_table(self._store, subject.with_candidates(self._plan, [*pair.values()]))[0]
        rows = subject.rows(table, candidate)
        self._candidates[key] = candidate
        self.losses[key] = loss(rated_trials(rows), self._request.goal)
        # To refuse or to crash on the hard instances must not pass for being cheap.
        if _unanswered(rows) > _unanswered(subject.rows(table, self._defaults)):
            self.ruled_out.add(key)
            self.losses[key] = math.inf
        return self.losses[key]


def _unanswered(rows: pd.DataFrame) -> int:
    return int(rows["status"].isin(["error", "skipped"]).sum())


def _write_entry(request: Request, entry: Mapping[str, Any], instances: int) -> dict[str, Any]:
    description = f"{request.entry.name}, tuned for {request.goal} on {instances} instances"
    content = {"description": description, **entry}
    origin = "".join(f"# {line}\n" for line in request.command.splitlines())
    text = origin + yaml.safe_dump(content, sort_keys=False)
    OutputFolder(request.output.parent).write({request.output.name: text.encode()})
    return content
